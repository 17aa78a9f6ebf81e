/** What the SQL that is written relies on, whatever the cluster's defaults are. */
export function sessionSettings(timeZone: string): Record<string, string> {
  return {
    "spark.sql.session.timeZone": timeZone,
    "spark.sql.ansi.enabled": "true",
    "spark.sql.ansi.enforceReservedKeywords": "false",
    "spark.sql.decimalOperations.allowPrecisionLoss": "true",
    "spark.sql.timestampType": "TIMESTAMP_LTZ",
    "spark.sql.legacy.timeParserPolicy": "CORRECTED",
    // With either of these, quoted text would not always stay text.
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.variable.substitute": "false",
    // Spark sets aside room for all the rows of a smaller limit at once.
    "spark.sql.execution.topKSortFallbackThreshold": "1000000",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    "spark.sql.legacy.javaCharsets": "true",
    "spark.sql.files.maxRecordsPerFile": "0",
    "spark.sql.sources.partitionOverwriteMode": "STATIC",
  };
}
