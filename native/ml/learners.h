#pragma once

#include "ml/data/problem.h"

/// Each learner answers with numbers and typed arrays alone, so that fitEach can pack the answers
/// of many groups. lib/engine/learning.ts describes the options and answers.
namespace tindra::ml {

using Fit = Value::Object;

Fit fitLeastSquares(const Problem& problem);
Fit fitGlm(const Problem& problem);
Fit fitMultinomial(const Problem& problem);
Fit fitSurvival(const Problem& problem);
Fit fitNaiveBayes(const Problem& problem);
Fit fitForest(const Problem& problem);
Fit fitBoosting(const Problem& problem);
Fit fitNetwork(const Problem& problem);
Fit fitKMeans(const Problem& problem);
Fit fitPca(const Problem& problem);
Fit fitTopics(const Problem& problem);

Fit summarizeColumns(const Problem& problem);
Fit scoreClusters(const Problem& problem);
Fit scoreTopics(const Problem& problem);

/// The commands behind LearningEngine.fit and fitEach.
Value fitOne(Query& query, const Value& request);
Value fitEach(Query& query, const Value& request);

}  // namespace tindra::ml
