#pragma once

#include "contract/generated/contributions.h"
#include "core/query.h"
#include "ml/score/scorer.h"

namespace tindra::ml {

/// Its outputs are the model's sums of SHAP values.
std::unique_ptr<Scorer> makeTreeShap(Query& query, const contract::TreeContributions& model,
                                     const Layout& layout);

}  // namespace tindra::ml
