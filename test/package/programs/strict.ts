import { connect, type LinearModel, ml } from "tindra";

const sc = await connect();
const diamonds = await sc.readCsv<{ price: number; carat: number; cut: string }>("diamonds.csv");
const model: LinearModel = await ml.linearRegression("price ~ carat").fit(diamonds);
const [{ cut }] = await diamonds.select("cut").head(1).collect();
console.log(cut.toUpperCase(), model.glance().nobs);

// @ts-expect-error The declarations must be real ones, which know the columns.
export const misspelt = () => diamonds.select("prize");
