"""SHAP values in rational arithmetic, for trees so deep that LightGBM's own lose their digits."""

from fractions import Fraction
from math import factorial


def leaves(node, row, path):
    """Each leaf, with every feature's share of the weight and whether the row follows its splits."""
    if "leaf_value" in node:
        yield Fraction(node["leaf_value"]), path
        return
    feature = node["split_feature"]
    share, follows = path.get(feature, (Fraction(1), True))
    for child, is_left in [(node["left_child"], True), (node["right_child"], False)]:
        own = Fraction(child.get("leaf_count") or child["internal_count"], node["internal_count"])
        goes = (row[feature] <= node["threshold"]) == is_left
        yield from leaves(child, row, {**path, feature: (share * own, follows and bool(goes))})


def contributions(tree, row):
    totals = [Fraction(0)] * (len(row) + 1)
    for value, path in leaves(tree, row, {}):
        # The coefficient of z^k sums the leaf's weight over the sets of k known features.
        product = [Fraction(1)]
        for share, follows in path.values():
            product = [share * a + follows * b for a, b in zip(product + [0], [0] + product)]
        totals[-1] += value * product[0]
        size = len(path)
        for feature, (share, follows) in path.items():
            quotient, total = 0, 0
            for k in range(size):
                quotient = (product[k] - follows * quotient) / share
                total += quotient * factorial(k) * factorial(size - k - 1)
            totals[feature] += value * (follows - share) * total / factorial(size)
    return [float(total) for total in totals]
