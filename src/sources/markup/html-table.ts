import type { DomNode, FormatCallback } from 'html-to-text';

const ROW_GROUPS = new Set(['thead', 'tbody', 'tfoot', 'form']);
/** A wider span is a way of saying "to the end of the row". */
const WIDEST_SPAN = 50;

/** One line for each row, with bars between the cells. A merged cell leaves blanks, so that columns stay in line. */
export const formatTable: FormatCallback = (table, walk, builder) => {
  function textOf(node: DomNode): string {
    let captured = '';
    builder.openBlock();
    walk([node], builder);
    builder.closeBlock({
      blockTransform(text) {
        captured = text.trim();
        return '';
      },
    });
    return captured;
  }

  /** For each column, the first row that no cell from above reaches into. */
  const freeFrom: number[] = [];
  function lineOf(row: DomNode, rowIndex: number): string {
    const cells: string[] = [];
    for (const cell of row.children) {
      const text = textOf(cell);
      if (cell.name !== 'td' && cell.name !== 'th' && text === '') continue;
      while ((freeFrom[cells.length] ?? 0) > rowIndex) cells.push('');
      const width = Math.min(spanOf(cell, 'colspan'), WIDEST_SPAN);
      for (let column = 0; column < width; column++) {
        freeFrom[cells.length] = rowIndex + spanOf(cell, 'rowspan');
        cells.push(column === 0 ? text : '');
      }
    }
    if (cells.every((cell) => cell === '')) return '';
    // Such a row lays out a page, and the lines inside it are worth more than its own.
    if (cells.length === 1 || holdsTable(row)) return cells.filter(Boolean).join('\n\n');
    return `| ${cells.map((cell) => cell.replace(/\n+/g, ' ').replaceAll('|', '\\|')).join(' | ')} |`;
  }

  builder.openBlock({ leadingLineBreaks: 2 });
  let rowCount = 0;
  const lines = partsOf(table).map((part) => (part.name === 'tr' ? lineOf(part, rowCount++) : textOf(part)));
  builder.closeBlock({ trailingLineBreaks: 2, blockTransform: () => lines.filter(Boolean).join('\n') });
};

/** The rows, and whatever else stands among them, such as a caption. */
function partsOf({ children }: DomNode): DomNode[] {
  return children.flatMap((child) => (ROW_GROUPS.has(child.name ?? '') ? partsOf(child) : child));
}

function holdsTable({ children = [] }: DomNode): boolean {
  return children.some((child) => child.name === 'table' || holdsTable(child));
}

function spanOf(cell: DomNode, attribute: string): number {
  return Math.max(1, Number.parseInt(cell.attribs?.[attribute], 10) || 1);
}
