// Latent Dirichlet allocation by online variational Bayes (Hoffman, Blei and Bach). Whether a
// document is in a mini-batch is a hash of the seed and its position, so a fit repeats on any
// threads.
#include "ml/data/problem.h"
#include "ml/math/random.h"
#include "ml/math/special.h"
#include "ml/topics/inference.h"

namespace tindra::ml {
namespace {

/// A mini-batch has at least this many documents for each topic, where the corpus does.
constexpr double kMinDocumentsPerTopic = 40;
constexpr size_t kStarts = 4;
constexpr size_t kStartingRounds = 12;

struct Topics {
  Doubles lambda;
  Doubles alpha;
  double bound = -kInfinity;
};

/// What some documents say of the topics.
struct Evidence {
  Doubles counts;
  /// The mean of E[log theta].
  Doubles logShares;
  double documents;
  double tokens;
  double bound;
};

Evidence gather(const Problem& problem, const Topics& topics, double share, uint64_t seed) {
  const size_t k = topics.alpha.size();
  const size_t size = topics.lambda.size();
  const Doubles affinities = affinitiesOf(topics.lambda, k);
  Doubles sums = problem.sum(size + k + 3, [&](const Block& block, double* to) {
    TopicInference inference(affinities.data(), topics.alpha);
    for (size_t i = 0; i < block.rows; ++i) {
      if (unitInterval(randomBits(seed, block.firstRow + i)) >= share) continue;
      problem.query.checkCancelled();
      if (!inference.infer(block, i)) continue;
      inference.addCounts(to);
      const double whole = digamma(sumOf(inference.gamma().data(), k));
      for (size_t t = 0; t < k; ++t) to[size + t] += digamma(inference.gamma()[t]) - whole;
      to[size + k] += 1;
      to[size + k + 1] += inference.tokens();
      to[size + k + 2] += inference.bound();
    }
  });
  Evidence evidence{
      {}, Doubles::copyOf({&sums[size], k}), sums[size + k], sums[size + k + 1], sums.back()};
  for (double& sum : evidence.logShares) sum /= evidence.documents;
  sums.resize(size);
  evidence.counts = std::move(sums);
  return evidence;
}

/// The topics' own part of the bound.
double priorBound(const Topics& topics, double eta) {
  const size_t k = topics.alpha.size();
  const size_t terms = topics.lambda.size() / k - 1;
  double total = 0;
  for (size_t t = 0; t < k; ++t) {
    double sum = 0;
    for (size_t j = 1; j <= terms; ++j) sum += topics.lambda[j * k + t];
    const double whole = digamma(sum);
    for (size_t j = 1; j <= terms; ++j) {
      const double value = topics.lambda[j * k + t];
      total += (eta - value) * (digamma(value) - whole) + logGamma(value);
    }
    const auto count = static_cast<double>(terms);
    total += logGamma(eta * count) - logGamma(sum) - count * logGamma(eta);
  }
  return total;
}

void blend(Topics& topics, const Evidence& evidence, double eta, double scale, double rate) {
  for (size_t at = 0; at < topics.lambda.size(); ++at) {
    topics.lambda[at] += rate * (eta + scale * evidence.counts[at] - topics.lambda[at]);
  }
}

/// One damped Newton step, as in Minka's "Estimating a Dirichlet distribution".
void updateAlpha(Doubles& alpha, const Evidence& evidence, double rate) {
  const double sum = sumOf(alpha.data(), alpha.size());
  Doubles slopes(alpha.size());
  double shared = 0;
  double inverse = 1 / trigamma(sum);
  for (size_t t = 0; t < alpha.size(); ++t) {
    slopes[t] = digamma(sum) - digamma(alpha[t]) + evidence.logShares[t];
    shared -= slopes[t] / trigamma(alpha[t]);
    inverse -= 1 / trigamma(alpha[t]);
  }
  Doubles next = copyOf(alpha);
  for (size_t t = 0; t < alpha.size(); ++t) {
    next[t] += rate * (slopes[t] - shared / inverse) / trigamma(alpha[t]);
  }
  if (std::ranges::all_of(next, [](double a) { return a > 1e-6 && a < 1e6; }))
    alpha = std::move(next);
}

/// Batch rounds on a small sample from a random start. Online steps at MLlib's default rate are
/// too short to leave a poor start, so the fit begins at the best of a few of these.
Topics roughTopics(const Problem& problem, const contract::LdaOptions& options, double share,
                   uint64_t seed) {
  const double eta = options.topicConcentration;
  Topics topics{{}, Doubles::copyOf(options.docConcentration)};
  topics.lambda.resize(problem.layout.width * topics.alpha.size());
  Random random(seed);
  for (double& value : topics.lambda) value = 0.8 + 0.4 * random.uniform();
  for (size_t round = 0; round < kStartingRounds; ++round) {
    const Evidence evidence = gather(problem, topics, share, seedOf(options));
    if (round + 1 == kStartingRounds)
      topics.bound = evidence.bound / share + priorBound(topics, eta);
    // The first rounds keep some of the start, so that no term is shut out of a topic early.
    blend(topics, evidence, eta, 1 / share, round < kStartingRounds / 2 ? 0.9 : 1);
    problem.advance();
  }
  return topics;
}

}  // namespace

contract::TopicParameters learnTopics(const Problem& problem, const contract::LdaOptions& options) {
  if (gather(problem, {Doubles(problem.layout.width, 1), Doubles(1, 1)}, 1, 0).documents == 0) {
    throw Error("CANNOT_FIT", "Every document is empty, so there are no topics to find.");
  }
  const auto topicCount = static_cast<double>(options.docConcentration.size());
  const double minShare =
      std::min(kMinDocumentsPerTopic * topicCount / static_cast<double>(problem.rows), 1.0);
  problem.beginStage("seeding", kStarts * kStartingRounds);
  std::vector<Topics> starts(kStarts);
  problem.query.parallelFor(kStarts, [&](size_t start, size_t) {
    starts[start] = roughTopics(problem, options, std::min(2 * minShare, 1.0),
                                randomBits(seedOf(options), start));
  });
  Topics topics = std::move(*std::ranges::max_element(starts, {}, &Topics::bound));
  starts.clear();

  const double share = std::max(options.subsamplingRate, minShare);
  const size_t rounds = options.maxIter;
  problem.beginStage("fitting", rounds);
  for (size_t round = 1; round <= rounds; ++round) {
    const Evidence evidence = gather(problem, topics, share, combineHashes(seedOf(options), round));
    problem.advance();
    if (evidence.documents == 0) continue;
    const double rate =
        std::pow(options.learningOffset + static_cast<double>(round), -options.learningDecay);
    blend(topics, evidence, options.topicConcentration, 1 / share, rate);
    if (options.optimizeDocConcentration) updateAlpha(topics.alpha, evidence, rate);
  }
  contract::TopicParameters fit;
  fit.lambda = problem.layout.byPosition(topics.lambda.data(), topics.alpha.size());
  fit.alpha = std::move(topics.alpha);
  return fit;
}

contract::TopicScoreAnswer learnTopicScore(const Problem& problem,
                                           const contract::TopicScoreOptions& options) {
  Topics topics{{}, Doubles::copyOf(options.alpha)};
  topics.lambda = problem.layout.byColumn(options.lambda.data(), topics.alpha.size());
  const Evidence evidence = gather(problem, topics, 1, 0);
  contract::TopicScoreAnswer fit;
  fit.logLikelihood = evidence.bound + priorBound(topics, options.topicConcentration);
  fit.tokens = evidence.tokens;
  return fit;
}

}  // namespace tindra::ml
