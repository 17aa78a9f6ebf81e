export default (rows) => ({ size: rows.length });
