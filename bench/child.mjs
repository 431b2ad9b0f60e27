// The other end of inNewProcess().
const [module, name, argument] = process.argv.slice(2);
const result = await (await import(module))[name](JSON.parse(argument));
process.send(result, () => process.exit(0));
