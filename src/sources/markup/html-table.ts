import type { DomNode, FormatCallback } from 'html-to-text';

/** A wider span is a way of saying "to the end of the row". */
const WIDEST_SPAN = 50;

/** Writes a line for each row, with bars between cells. A merged cell leaves blanks, so that columns stay in line. */
export const formatTable: FormatCallback = (table, formatNodes, builder) => {
  function textOf(node: DomNode): string {
    let captured = '';
    builder.openBlock();
    formatNodes(node.children, builder);
    builder.closeBlock({
      blockTransform(text) {
        captured = text.trim();
        return '';
      },
    });
    return captured;
  }

  /** For each column, this holds the first row that no cell from above reaches into. */
  const freeFrom: number[] = [];
  function lineOf(row: DomNode, rowIndex: number): string {
    const cells: string[] = [];
    const elements = takeOut(row, ['td', 'th']);
    for (const cell of elements) {
      const text = textOf(cell);
      while ((freeFrom[cells.length] ?? 0) > rowIndex) cells.push('');
      const width = Math.min(spanOf(cell, 'colspan'), WIDEST_SPAN);
      for (let column = 0; column < width; column++) {
        freeFrom[cells.length] = rowIndex + spanOf(cell, 'rowspan');
        cells.push(column === 0 ? text : '');
      }
    }
    const outsideCells = textOf(row);
    if (outsideCells !== '') cells.push(outsideCells);
    if (cells.every((cell) => cell === '')) return '';
    // Such a row only lays out a page, so the line breaks inside its cells are kept in place of the bars.
    if (cells.length === 1 || elements.some(holdsTable)) return cells.filter(Boolean).join('\n\n');
    return `| ${cells.map((cell) => cell.replace(/\n+/g, ' ').replaceAll('|', '\\|')).join(' | ')} |`;
  }

  builder.openBlock({ leadingLineBreaks: 2 });
  const rows = takeOut(table, ['tr']);
  const caption = textOf(table);
  const lines = [caption, ...rows.map(lineOf)];
  builder.closeBlock({ trailingLineBreaks: 2, blockTransform: () => lines.filter(Boolean).join('\n') });
};

/**
 * Removes and returns a table's own rows or cells. It looks at any depth, because the parser nests an element inside
 * the one before if that was left open.
 */
function takeOut(node: DomNode, names: string[], taken: DomNode[] = []): DomNode[] {
  node.children = node.children.filter((child) => {
    const isWanted = names.includes(child.name ?? '');
    if (isWanted) taken.push(child);
    if (child.type === 'tag' && child.name !== 'table') takeOut(child, names, taken);
    return !isWanted;
  });
  return taken;
}

function holdsTable({ children = [] }: DomNode): boolean {
  return children.some((child) => child.name === 'table' || holdsTable(child));
}

function spanOf(cell: DomNode, attribute: string): number {
  return Math.max(1, Number.parseInt(cell.attribs?.[attribute], 10) || 1);
}
