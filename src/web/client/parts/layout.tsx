import type { ComponentChildren } from 'preact';

interface HeadingProps {
  trail?: [title: string, href: string][];
  title: ComponentChildren;
  beside?: ComponentChildren;
  about?: ComponentChildren;
  children?: ComponentChildren;
}

/** Shows the top of a page. The children are the page's controls. */
export function Heading({ trail = [], title, beside, about, children }: HeadingProps) {
  return (
    <div class="heading">
      <div>
        {trail.length > 0 && (
          <nav class="trail" aria-label="You are in">
            {trail.map(([name, href]) => (
              <a key={href} href={href}>
                {name}
              </a>
            ))}
          </nav>
        )}
        <div class="row">
          <h1>{title}</h1>
          {beside}
        </div>
        {about && <p class="about">{about}</p>}
      </div>
      {children && <div class="row">{children}</div>}
    </div>
  );
}

export function Section({
  title,
  aside,
  children,
}: {
  title: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}) {
  return (
    <section class="section">
      <div class="row apart">
        <h3>{title}</h3>
        {aside}
      </div>
      {children}
    </section>
  );
}

interface TableProps {
  titles: readonly string[];
  /** The columns of numbers come last. */
  numberTitles?: readonly string[];
  children: ComponentChildren;
}

export function Table({ titles, numberTitles = [], children }: TableProps) {
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {[...titles, ...numberTitles].map((title, index) => (
              <th key={index} scope="col" class={index < titles.length ? undefined : 'number'}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export function Choice(props: {
  label: string;
  value: string;
  options: readonly string[];
  onChoose(value: string): void;
}) {
  return (
    <label class="choice">
      <span>{props.label}</span>
      <select value={props.value} onChange={({ currentTarget }) => props.onChoose(currentTarget.value)}>
        {props.options.map((option) => (
          <option key={option} value={option}>
            {option}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Figures({ of }: { of: Record<string, ComponentChildren> }) {
  return (
    <dl class="figures">
      {Object.entries(of).map(([name, figure]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}
