// Splits records into fields, in SQL. Spark's CSV reader cannot tell "NA" from NA, nor name a broken line.
import { sqlText } from "../../../../expr/spark-sql/literals.js";

export interface DialectOptions {
  readonly quote?: string;
  readonly escape?: string;
  readonly comment?: string;
}

const escaped = (char: string): string => `\\x{${(char.codePointAt(0) as number).toString(16)}}`;

export class Dialect {
  readonly delimiter: string;
  readonly #quote: string;
  readonly #hasBackslashes: boolean;
  readonly #spaces: string;
  /** Patterns: a field with the delimiter after it, and the start of a field up to its closing quote. */
  readonly #field: string;
  readonly #opened: string;

  readonly #isTidy: boolean;
  readonly #splitsOnBlanks: boolean;
  readonly #comment: string | undefined;

  /** `isTidy` promises that `isTidyLine` holds for every line, which spares most of the work. */
  constructor(
    delimiter: string,
    { quote = '"', escape: escapeMark, comment }: DialectOptions,
    isTidy = false,
  ) {
    this.#isTidy = isTidy;
    this.#splitsOnBlanks = delimiter === "whitespace";
    this.#comment = comment;
    this.delimiter = this.#splitsOnBlanks ? " " : delimiter;
    this.#quote = quote;
    this.#hasBackslashes = escapeMark !== undefined;
    this.#spaces = " \t\u00a0".replace(this.delimiter, "");
    const [end, pad] = [escaped(delimiter), `[${this.#spaces}]*+`];
    const inside = this.#hasBackslashes ? String.raw`[^${quote}\\]++|\\[\s\S]?` : `[^${quote}]++`;
    this.#opened = `${pad}${quote}(?:${inside}|${quote}${quote})*+`;
    this.#field = this.#splitsOnBlanks
      ? `(${this.#opened}${quote}|(?!${quote})[^ \\t\\r\\n]++)[ \\t]++`
      : `(${this.#opened}${quote}${pad}|(?!${pad}${quote})[^${end}\\r\\n]*+)${end}`;
  }

  isComment(line: string): string {
    return this.#comment === undefined ? "FALSE" : `startswith(${line}, ${sqlText(this.#comment)})`;
  }

  /** The line from where its first field starts. */
  #fromFirstField(line: string): string {
    return this.#splitsOnBlanks ? `trim(LEADING ' \\t' FROM ${line})` : line;
  }

  #ifQuoted(line: string, quoted: string, plain: string): string {
    return this.#quote && !this.#isTidy
      ? `IF(contains(${line}, ${sqlText(this.#quote)}), ${quoted}, ${plain})`
      : plain;
  }

  /** Whether no field has spaces around it, and none has a quote, a backslash or a delimiter in it. */
  isTidyLine(line: string): string {
    if (this.#splitsOnBlanks) return "FALSE";
    const [end, quote, spaces] = [escaped(this.delimiter), this.#quote, this.#spaces];
    const inside = `[^${end}${quote}${this.#hasBackslashes ? "\\\\" : ""}]*+`;
    const field = `(?:${quote && `${quote}${inside}${quote}|`}(?![${spaces}])${inside}(?<![${spaces}]))`;
    return `(${this.isComment(line)} OR ${line} RLIKE ${sqlText(`^${field}(?:${end}${field})*+\\z`)})`;
  }

  /** The fields as they are written. They stop short at one that is broken. */
  fields(line: string): string {
    const delimiter = sqlText(this.delimiter);
    return this.#ifQuoted(
      line,
      `regexp_extract_all(concat(${this.#fromFirstField(line)}, ${delimiter}), ${sqlText(`\\G${this.#field}`)}, 1)`,
      this.#splitsOnBlanks
        ? `split(btrim(${line}, ' \\t'), '[ \\t]+')`
        : `split(${line}, ${sqlText(this.delimiter.replace(/[\\^$.*+?()[{|]/, "\\$&"))})`,
    );
  }

  /** Whether `fields` are all of the line. */
  isComplete(line: string, fields: string): string {
    if (this.#splitsOnBlanks) {
      const whole = sqlText(`^[ \\t]*+(?:${this.#field})*+\\z`);
      return this.#ifQuoted(line, `concat(${line}, ' ') RLIKE ${whole}`, "TRUE");
    }
    const joined = `array_join(${fields}, ${sqlText(this.delimiter)})`;
    return this.#ifQuoted(line, `octet_length(${joined}) = octet_length(${line})`, "TRUE");
  }

  /** Whether a line ends inside quotes, if it starts outside them, or else inside. */
  endsOpen(line: string, startsOpen = false): string {
    const text = startsOpen
      ? `concat(${sqlText(this.#quote)}, ${line})`
      : this.#fromFirstField(line);
    const pattern = sqlText(`^(?:${this.#field})*+${this.#opened}\\z`);
    const isOpen = `${text} RLIKE ${pattern}${startsOpen ? "" : ` AND NOT ${this.isComment(line)}`}`;
    return this.#ifQuoted(line, isOpen, String(startsOpen));
  }

  /** Whether a line has nothing but spaces, and perhaps delimiters. */
  isBlank(line: string, orDelimiters: boolean): string {
    const marks = `${this.#spaces}\r\x1a${orDelimiters ? this.delimiter : ""}`;
    return `trim(LEADING ${sqlText(marks)} FROM ${line}) = ''`;
  }

  /** Whether a line is neither blank nor a comment. */
  isFilled(line: string): string {
    return `NOT (${this.isBlank(line, true)} OR ${this.isComment(line)})`;
  }

  isQuoted(trimmed: string): string {
    return this.#quote ? `startswith(${trimmed}, ${sqlText(this.#quote)})` : "FALSE";
  }

  trimmed(field: string): string {
    return this.#isTidy ? field : `btrim(${field}, ${sqlText(this.#spaces)})`;
  }

  /** The text of a trimmed field. Only one without quotes can be null. */
  text(field: string, nullValues: readonly string[]): string {
    const bare =
      nullValues.length > 0
        ? `IF(${field} IN (${nullValues.map(sqlText).join(", ")}), NULL, ${field})`
        : field;
    if (!this.#quote) return bare;
    const quote = this.#quote;
    const mark = sqlText(quote);
    const inside = `substring(${field}, 2, length(${field}) - 2)`;
    if (this.#isTidy) return `IF(startswith(${field}, ${mark}), ${inside}, ${bare})`;
    const unescaped = this.#hasBackslashes
      ? `regexp_replace(${inside}, ${sqlText(`\\\\([${quote}\\\\])|${quote}(${quote})`)}, '$1$2')`
      : `replace(${inside}, ${sqlText(quote.repeat(2))}, ${mark})`;
    return `IF(startswith(${field}, ${mark}), ${unescaped}, ${bare})`;
  }
}
