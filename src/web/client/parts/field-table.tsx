import { Table } from './layout.js';

interface Field {
  name: string;
  type: string;
  required: boolean;
  from?: string;
}

function noteOf({ required, from }: Field): string {
  if (from) return `copied from ${from}`;
  return required ? 'required' : 'optional';
}

export function FieldTable({ fields }: { fields: readonly Field[] }) {
  return (
    <Table titles={['Field', 'Type', 'Note']}>
      {fields.map((field) => (
        <tr key={field.name}>
          <td class="mono">{field.name}</td>
          <td class="mono faint">{field.type}</td>
          <td class="faint">{noteOf(field)}</td>
        </tr>
      ))}
    </Table>
  );
}
