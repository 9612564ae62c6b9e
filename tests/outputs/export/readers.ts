// Readers that share no code with the writers: Python's standard library, and Arrow's Rust reader of Parquet.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import { readParquet } from 'parquet-wasm/node';
import { parseJson } from '../../../src/base/json.js';

const PYTHON = `
import csv, json, re, sys, zipfile
from xml.etree import ElementTree

MAIN = '{http://schemas.openxmlformats.org/spreadsheetml/2006/main}'
csv.field_size_limit(2**30)

def value_of(cell):
    assert cell.find(MAIN + 'f') is None, 'a formula'
    text = ''.join(cell.itertext())
    if cell.get('t') == 'b':
        return text == '1'
    if cell.get('t') is None:
        return float(text)
    return re.sub('_x([0-9A-Fa-f]{4})_', lambda code: chr(int(code[1], 16)), text)

def read_xlsx(path):
    archive = zipfile.ZipFile(path)
    parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    rows = [{cell.get('r').rstrip('0123456789'): value_of(cell) for cell in row}
            for row in parts['xl/worksheets/sheet1.xml'].iter(MAIN + 'row')]
    return [[row.get(letters) for letters in rows[0]] for row in rows]

def read(path):
    if path.endswith('.xlsx'):
        return read_xlsx(path)
    if path.endswith('.csv'):
        return list(csv.reader(open(path, encoding='utf-8-sig', newline=''), strict=True))
    if path.endswith('.jsonl'):
        return [json.loads(line) for line in open(path, encoding='utf-8')]
    return json.load(open(path, encoding='utf-8'))

print(json.dumps([read(path) for path in sys.argv[1:]]))
`;

/** For each file: a table's rows as lists with the header first, or the objects of a JSON file. */
export function readWithPython(...paths: string[]) {
  return parseJson(execFileSync('python3', ['-c', PYTHON, ...paths], { encoding: 'utf8', maxBuffer: 2 ** 28 }));
}

export function readWithArrow(path: string) {
  const table = tableFromIPC(readParquet(readFileSync(path)).intoIPCStream());
  const { fields } = table.schema;
  return {
    types: Object.fromEntries(fields.map(({ name, type }) => [name, String(type)])),
    columns: Object.fromEntries(fields.map(({ name }, index) => [name, [...table.getChildAt(index)]])),
  };
}
