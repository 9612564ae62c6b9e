// npm run bench [-- CASE…] measures speed, and npm run bench -- quality DIR [CASE…] how good the results are.

await import(process.argv[2] === 'quality' ? './quality.mjs' : './speed.mjs');
