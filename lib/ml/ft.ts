export { indexToString, oneHotEncoder, stringIndexer } from "./features/categories.js";
export { binarizer, bucketizer, imputer, quantileDiscretizer } from "./features/numbers.js";
export { rFormula } from "./features/r-formula.js";
export { elementwiseProduct, idf, minMaxScaler, standardScaler } from "./features/scaling.js";
export { sqlTransformer } from "./features/sql.js";
export { countVectorizer, stopWordsRemover, tokenizer } from "./features/text.js";
export { dct, normalizer, vectorAssembler } from "./features/vectors.js";
