// What `require('rowcall')` loads. The build copies this file to dist/.
//
// Workers and WebAssembly are loaded from files, so the package cannot run from inside an application's bundle. Bundlers
// do not follow these computed paths, while file tracers such as @vercel/nft do, and take the whole folder.
'use strict';

if (!isInPlace()) {
  throw Object.assign(
    new Error(
      "Rowcall cannot find its own files. If it was bundled, mark 'rowcall' as external, as with esbuild's --external:rowcall, and install it beside the bundle.",
    ),
    { code: 'UNSUPPORTED' },
  );
}

// Where a loader such as tsx supplied this file, the bare `require` is an imitation with a cache and gaps of its own.
module.exports = module.require(require('node:path').join(__dirname, 'bundle', 'library.cjs'));

function isInPlace() {
  try {
    const { existsSync } = require('node:fs');
    const { join } = require('node:path');
    return existsSync(join(__dirname, 'bundle')) && existsSync(join(__dirname, 'bundle', 'worker.cjs'));
  } catch {
    // A bundle that is an ES module has neither `require` nor `__dirname`.
    return false;
  }
}
