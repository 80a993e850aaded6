import base from './base.css?raw';
import code from './code.css?raw';
import colours from './colours.css?raw';
import icon from './icon.svg?raw';
import lists from './lists.css?raw';
import prose from './prose.css?raw';
import requests from './requests.css?raw';

/** The content of `style.css`. */
export const STYLESHEET = [colours, base, lists, prose, code, requests].join('\n');
/** The content of `icon.svg`. */
export const ICON = icon;
