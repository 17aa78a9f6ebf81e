// As much of Spark's lexer as tells the code in the cluster's SQL from its text and comments.

const NOT_CODE = new RegExp(
  [
    String.raw`\br'[^']*'?|\br"[^"]*"?`,
    String.raw`'[^'\\]*(?:\\.[^'\\]*)*'?`,
    String.raw`"[^"\\]*(?:\\.[^"\\]*)*"?`,
    "(?:`[^`]*`?)+",
    String.raw`--(?:\\\n|[^\r\n])*`,
    // A hint is code.
    String.raw`/\*(?!\+)`,
  ].join("|"),
  "gis",
);

/** Comments nest. */
function endOfComment(sql: string, start: number): number {
  const marks = Object.assign(/\/\*(?!\+)|\*\//g, { lastIndex: start + 2 });
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(sql);
    if (!mark) return sql.length;
    depth += mark[0] === "*/" ? -1 : 1;
  }
  return marks.lastIndex;
}

/** Text of the same length, in which comments are spaces, and what is quoted is all quotes. */
export function codeOf(sql: string): string {
  let code = "";
  for (;;) {
    NOT_CODE.lastIndex = code.length;
    const found = NOT_CODE.exec(sql);
    if (!found) return code + sql.slice(code.length);
    const { 0: text, index } = found;
    const length = text === "/*" ? endOfComment(sql, index) - index : text.length;
    const filler = "-/".includes(text[0]) ? " " : text[0] === "`" ? "`" : "'";
    code += sql.slice(code.length, index) + filler.repeat(length);
  }
}
