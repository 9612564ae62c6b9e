// The three tools of the benchmark. agac runs them from a project, and the bare script imports them.

export const shout = ({ source }) => ({ text: source.text.toUpperCase() });
export const count = ({ shout }) => ({ words: shout.text.split(' ').length });
export const measure = ({ shout, count }) => ({ lettersPerWord: shout.text.length / count.words });
