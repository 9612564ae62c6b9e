import { producedText } from './syntax/text.js';
import { filteredText, reachableExpressions, replaceFilteredText, statementsIn } from './syntax/traverse.js';
import { type Name, namesIn, type Statement } from './syntax/tree.js';

/**
 * Puts `gap` in place of each tag that would print something of a name, by itself or through a variable. Conditions
 * still read the name, since they only choose among the template's own words.
 */
export function withoutName(body: readonly Statement[], name: string, gap: string): Statement[] {
  const hidden = new Set<Name>([name]);
  const readsHidden = (statement: Statement) => namesRead(statement).some((each) => hidden.has(each));

  const hide = (statement: Statement): Statement[] => {
    if (!readsHidden(statement)) return [statement];
    const own = 'body' in statement ? { ...statement, body: [], otherwise: [] } : statement;
    if ('otherwise' in statement && (statement.kind === 'if' || !readsHidden(own)))
      return [{ ...statement, body: statement.body.flatMap(hide), otherwise: statement.otherwise.flatMap(hide) }];
    if (statement.kind === 'print' || statement.kind === 'set') {
      // A macro or a block may hold the whole prompt.
      const captured = filteredText(statement.value);
      const value =
        captured && replaceFilteredText(statement.value, { ...captured, body: captured.body.flatMap(hide) });
      if (value && !readsHidden({ ...statement, value: replaceFilteredText(value, { ...captured, body: [] }) }))
        return [{ ...statement, value }];
    }
    for (const inner of statementsIn([statement])) for (const each of namesSet(inner)) hidden.add(each);
    if (statement.kind === 'set' || statement.kind === 'do') return [statement];
    return [producedText(gap, statement.span)];
  };
  return body.flatMap(hide);
}

function namesRead(statement: Statement): Name[] {
  return [...reachableExpressions([statement])].flatMap((expression): Name[] => {
    if (expression.kind === 'name') return [expression.name];
    return expression.kind === 'variable' ? [expression.slot] : [];
  });
}

/** A method may change any variable that it is given. */
function namesSet(statement: Statement): Name[] {
  if (statement.kind === 'do') return namesRead(statement).filter((name) => typeof name !== 'string');
  return statement.kind === 'set' ? namesIn(statement.target) : [];
}
