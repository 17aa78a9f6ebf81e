// What the other modules are made of, besides JavaScript's own types. Their C++ counterparts are in
// native/contract/primitives.h.

/**
 * A whole number that is not negative: a position or a count. In C++, a size_t.
 * @typescriptOnly
 */
export type Index = number;

/**
 * A whole number. In C++, an int64_t.
 * @typescriptOnly
 */
export type Integer = number;

/**
 * A native object of the class `Name`. It is freed by `release`, or once nothing refers to it.
 * @typescriptOnly
 */
export type Handle<Name extends string = string> = { readonly __handle: Name };

/**
 * Numbers of any type. The engine copies a typed array, and shares the memory of a DataView.
 * @typescriptOnly
 */
export type TypedArray = Uint8Array | Int32Array | BigInt64Array | Float64Array | DataView;
