// The scorers other than trees: a linear map, scaled distances to centres, and shares of topics. A
// row's terms are added in one order, dense before sparse, which is also that of predictRow.
#include "core/cpu.h"
#include "ml/math/special.h"
#include "ml/score/scorer.h"
#include "ml/topics/inference.h"

namespace tindra::ml {
namespace {

class LinearScorer : public Scorer {
 public:
  LinearScorer(const contract::LinearScorer& model, const Layout& layout)
      : weights_(layout.byColumn(model.weights.data(), model.outputs)) {
    outputs = model.outputs;
    readsSparseRows = false;
  }

  double* score(Block& block) const override {
    double* values = affineMap(block, block.dense, weights_.data(), outputs);
    block.addSparseMargins(weights_.data(), outputs, values);
    return values;
  }

 private:
  Doubles weights_;
};

class DistanceScorer : public Scorer {
 public:
  DistanceScorer(const contract::DistanceScorer& model, const Layout& layout)
      : centers_(layout.byColumn(model.centers.data(), model.outputs)),
        scales_(layout.byColumn(model.scales.data(), model.outputs)) {
    outputs = model.outputs;
  }

  double* score(Block& block) const override {
    double* values = block.scratch(outputs);
    for (size_t k = 0; k < outputs; ++k) {
      double* to = values + k * block.stride;
      std::fill_n(to, block.rows, centers_[k]);
      for (size_t j = 1; j < block.layout.denseWidth; ++j) {
        vectorized([=, x = block.dense[j], center = centers_[j * outputs + k],
                    scale = scales_[j * outputs + k], rows = block.rows] {
          for (size_t i = 0; i < rows; ++i) to[i] -= (x[i] - center) * (x[i] - center) * scale;
        });
      }
      for (size_t i = 0; block.hasSparse() && i < block.rows; ++i) {
        block.forSparse(i, [&](size_t j, double x) {
          to[i] -= x * (x - 2 * centers_[j * outputs + k]) * scales_[j * outputs + k];
        });
      }
    }
    return values;
  }

 private:
  Doubles centers_;
  Doubles scales_;
};

class TopicScorer : public Scorer {
 public:
  TopicScorer(const contract::TopicScorer& model, const Layout& layout)
      : alpha_(Doubles::copyOf(model.alpha)) {
    outputs = alpha_.size();
    affinities_ = layout.byColumn(affinitiesOf(model.lambda, outputs).data(), outputs);
  }

  double* score(Block& block) const override {
    double* values = block.scratch(outputs);
    TopicInference inference(affinities_.data(), alpha_);
    for (size_t i = 0; i < block.rows; ++i) {
      const bool found = inference.infer(block, i);
      double total = 0;
      for (size_t k = 0; found && k < outputs; ++k) total += inference.gamma()[k];
      for (size_t k = 0; k < outputs; ++k) {
        values[k * block.stride + i] = found ? inference.gamma()[k] / total : 0;
      }
    }
    return values;
  }

 private:
  Doubles alpha_;
  Doubles affinities_;
};

}  // namespace

std::unique_ptr<Scorer> makeScorer(const contract::Scorer& model, const Layout& layout) {
  using Made = std::unique_ptr<Scorer>;
  return std::visit(
      contract::Overloaded{
          [&](const contract::LinearScorer& form) -> Made {
            return std::make_unique<LinearScorer>(form, layout);
          },
          [&](const contract::TreeScorer& form) { return makeTreeScorer(form, layout); },
          [&](const contract::DistanceScorer& form) -> Made {
            return std::make_unique<DistanceScorer>(form, layout);
          },
          [&](const contract::TopicScorer& form) -> Made {
            return std::make_unique<TopicScorer>(form, layout);
          },
      },
      model);
}

}  // namespace tindra::ml
