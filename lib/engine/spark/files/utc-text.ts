/** SQL for a timestamp as ISO 8601 in UTC, whatever the session's zone is. */
export function utcText(time: string): string {
  const wall = `timestampadd(MICROSECOND, unix_micros(${time}), TIMESTAMP_NTZ '1970-01-01 00:00:00')`;
  return `concat(replace(CAST(${wall} AS STRING), ' ', 'T'), 'Z')`;
}
