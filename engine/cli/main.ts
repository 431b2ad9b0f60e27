#!/usr/bin/env node
// The command's entry. A worker takes as long to boot as the rest of the command takes to load, so it goes first.
import { startSpareThread } from '../../scheduler/runtime/threads.js';

const args = process.argv.slice(2);
const isLocalJob = args.length > 1 && !args.some((arg) => /^(-h$|--help$|--spark\b)/.test(arg));
if (isLocalJob) startSpareThread();
void import('./code-cache.js').then(({ useCodeCache }) => {
  if (isLocalJob) useCodeCache();
  return import('./program.js');
});
