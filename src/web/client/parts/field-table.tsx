import { Table } from './layout.js';

interface Field {
  name: string;
  type: string;
  required: boolean;
  from?: string;
}

export function FieldTable({ fields }: { fields: readonly Field[] }) {
  return (
    <Table titles={['Field', 'Type', 'Note']}>
      {fields.map(({ name, type, required, from }) => (
        <tr key={name}>
          <td class="mono">{name}</td>
          <td class="mono faint">{type}</td>
          <td class="faint">{from ? `copied from ${from}` : `${required ? 'required' : 'optional'}`}</td>
        </tr>
      ))}
    </Table>
  );
}
