#!/usr/bin/env node
// CommonJS, by the package.json beside this file: starting the ES module loader would add a tenth to start-up.
require("../dist/cli.cjs");
