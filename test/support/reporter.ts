/** Names the packages that skipped tests need, and prints the totals. With GITRELAY_NO_SKIPS, a skip fails the run. */
export default class Totals {
  onTestRunEnd(modules, unhandledErrors) {
    const results = modules.flatMap((module) => [...module.children.allTests()].map((test) => test.result()));
    const having = (state) => results.filter((result) => result.state === state);
    const broken = modules.filter((module) => module.errors().length > 0).length + unhandledErrors.length;
    for (const note of new Set(having('skipped').flatMap(({ note }) => note ?? []))) console.log(`skipped: ${note}`);
    console.log(
      `${having('passed').length} passed, ${having('failed').length + broken} failed, ${having('skipped').length} skipped`,
    );
    if (process.env.GITRELAY_NO_SKIPS && having('skipped').length > 0) process.exitCode = 1;
  }
}
