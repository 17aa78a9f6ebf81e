/** The nodes under `roots`, each once and after its children. Uses no recursion, so any depth works. */
export function postOrder<N>(roots: readonly N[], childrenOf: (node: N) => readonly N[]): N[] {
  const ordered: N[] = [];
  const seen = new Set<N>();
  const stack: { node?: N; children: readonly N[]; next: number }[] = [
    { children: roots, next: 0 },
  ];
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    if (top.next === top.children.length) {
      stack.pop();
      if (stack.length > 0) ordered.push(top.node as N);
      continue;
    }
    const node = top.children[top.next++];
    if (seen.has(node)) continue;
    seen.add(node);
    stack.push({ node, children: childrenOf(node), next: 0 });
  }
  return ordered;
}

/** Computes a result for each node from those of its children, and returns that of `root`. */
export function fold<N, R>(
  root: N,
  childrenOf: (node: N) => readonly N[],
  combine: (node: N, children: R[]) => R,
): R {
  const results = new Map<N, R>();
  for (const node of postOrder([root], childrenOf)) {
    const children = childrenOf(node).map((child) => results.get(child) as R);
    results.set(node, combine(node, children));
  }
  return results.get(root) as R;
}
