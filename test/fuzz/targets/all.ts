// A target has a `name`, valid `samples`, and `parse`, which takes bytes and returns a value, returns undefined or throws
// a `Failure`. `check` asserts on the value. `generated` is an arbitrary of further valid inputs, `tokens` are words for
// mutations, and `maxBytes` is the size of the longest inputs. With `isJson`, values are replaced and nested too.
// The test expects some changed inputs to be refused and some accepted, except with `takesAnything` or `takesOnlySamples`.
import { commandLineTargets } from './command-lines.ts';
import { mailTargets } from './mail.ts';
import { protocolTargets } from './protocol.ts';
import { settingTargets } from './settings.ts';
import { storedTargets } from './stored.ts';

export const targets = [...mailTargets, ...commandLineTargets, ...protocolTargets, ...storedTargets, ...settingTargets];
