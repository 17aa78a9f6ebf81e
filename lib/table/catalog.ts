export class Catalog {}
