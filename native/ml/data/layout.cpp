#include "ml/data/layout.h"

namespace tindra::ml {
namespace {

/// Up to this many indicator columns cost less dense than sparse.
constexpr size_t kMaxDenseCategoryWidth = 3;
constexpr size_t kMaxDenseWidthForTrees = 64;
constexpr size_t kMinExclusiveWidth = 256;
constexpr size_t kValuesPerBlock = 32768;

Layout::Term readTerm(const std::vector<contract::Factor>& factors,
                      const std::vector<Variable>& variables, Layout::Use use, bool asCodes) {
  Layout::Term term;
  bool sparseVector = false;
  for (const contract::Factor& factor : factors) {
    const size_t index = factor.variable;
    const Variable& variable = variables.at(index);
    const auto baseline = static_cast<int32_t>(factor.baseline);
    term.factors.push_back({index, variable.kind, variable.size, baseline, term.width});
    term.width *= variable.size - (baseline >= 0 ? 1 : 0);
    term.hasCategory |= variable.kind == Variable::Kind::Category;
    term.hasVector |= variable.kind == Variable::Kind::Vector;
    term.hasMissing |= variable.hasMissing;
    sparseVector |= variable.sparse;
  }
  if (asCodes) {
    term.isCodes = term.hasCategory && term.factors.size() == 1;
    if (term.isCodes) term.width = 1;
    const bool mayBeSparse = use == Layout::Use::Scoring || sparseVector || term.hasCategory;
    term.isSparse = mayBeSparse && term.width > kMaxDenseWidthForTrees;
  } else if (use == Layout::Use::Fitting) {
    term.isSparse = sparseVector || (term.hasCategory && term.width > kMaxDenseCategoryWidth);
  } else {
    term.isSparse = term.hasCategory || term.hasVector;
  }
  return term;
}

}  // namespace

Layout::Layout(const contract::DesignMatrix& design, const std::vector<Variable>& inputs, Use use)
    : variables(inputs.size()),
      intercept(design.intercept),
      response(design.response),
      weight(design.weight),
      offset(design.offset),
      flag(design.flag),
      positive(design.positive) {
  if (response && inputs.at(*response).kind == Variable::Kind::Category) {
    classes = positive ? 2 : inputs[*response].size;
  }
  for (const auto& factors : design.terms) {
    terms.push_back(readTerm(factors, inputs, use, design.categoriesAsCodes.value_or(false)));
    terms.back().firstPosition = width;
    width += terms.back().width;
  }
  const auto sparse =
      std::stable_partition(terms.begin(), terms.end(), [](const Term& t) { return !t.isSparse; });
  const auto exclusiveWidth = [](const Term& term) { return term.hasVector ? 0 : term.width; };
  const auto widest = std::ranges::max_element(sparse, terms.end(), {}, exclusiveWidth);
  exclusiveFrom = width;
  if (use == Use::Fitting && widest != terms.end() &&
      exclusiveWidth(*widest) >= kMinExclusiveWidth) {
    exclusiveFrom -= widest->width;
    std::rotate(widest, widest + 1, terms.end());
  }

  positions.push(0);
  for (Term& term : terms) {
    term.firstColumn = positions.size();
    for (size_t j = 0; j < term.width; ++j) {
      positions.push(static_cast<uint32_t>(term.firstPosition + j));
    }
    if (!term.isSparse) denseWidth = positions.size();
  }
  blockRows = std::clamp<size_t>(kValuesPerBlock / denseWidth / 16 * 16, 64, 512);
}

Doubles Layout::byPosition(const double* byColumn, size_t outputs) const {
  Doubles ordered(width * outputs);
  for (size_t j = 0; j < width; ++j) {
    std::copy_n(byColumn + j * outputs, outputs, ordered.data() + positions[j] * outputs);
  }
  return ordered;
}

Doubles Layout::byColumn(const double* byPosition, size_t outputs) const {
  Doubles ordered(width * outputs);
  for (size_t j = 0; j < width; ++j) {
    std::copy_n(byPosition + positions[j] * outputs, outputs, ordered.data() + j * outputs);
  }
  return ordered;
}

}  // namespace tindra::ml
