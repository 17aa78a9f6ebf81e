#include "core/cpu.h"
#include "ml/math/special.h"
#include "ml/score/scorer.h"
#include "ml/topics/inference.h"

namespace tindra::ml {
namespace {

/// Layers of weights, with a sigmoid between each and the next. One layer is a linear model.
class LayerScorer : public Scorer {
 public:
  LayerScorer(const Value& model, const Layout& layout)
      : sizes_(model["sizes"].indices()), weights_(Doubles::copyOf(model["weights"].doubles())) {
    outputs = sizes_.back();
    readsSparseRows = false;
    std::ranges::copy(layout.byColumn(weights_.data(), sizes_[0]), weights_.data());
  }

  double* score(Block& block) const override {
    const double* weights = weights_.data();
    double* values = combine(block, block.dense, weights, sizes_[0]);
    block.addSparseMargins(weights, sizes_[0], values);
    weights += block.layout.width * sizes_[0];
    for (size_t layer = 1; layer < sizes_.size(); ++layer) {
      std::vector<const double*> inputs{nullptr};
      for (size_t u = 0; u < sizes_[layer - 1]; ++u) {
        vectorized([unit = values + u * block.stride, rows = block.rows] {
          for (size_t i = 0; i < rows; ++i) unit[i] = sigmoid(unit[i]);
        });
        inputs.push_back(values + u * block.stride);
      }
      values = combine(block, inputs, weights, sizes_[layer]);
      weights += inputs.size() * sizes_[layer];
    }
    return values;
  }

 private:
  static double* combine(Block& block, std::span<const double* const> inputs, const double* weights,
                         size_t units) {
    double* values = block.scratch(units);
    vectorized([=, rows = block.rows, stride = block.stride] {
      for (size_t k = 0; k < units; ++k) {
        double* __restrict to = values + k * stride;
        std::fill_n(to, rows, weights[k]);
        size_t j = 1;
        for (; j + 4 <= inputs.size(); j += 4) {
          const double* const* x = &inputs[j];
          const double* w = weights + j * units + k;
          for (size_t i = 0; i < rows; ++i) {
            to[i] = to[i] + w[0] * x[0][i] + w[units] * x[1][i] + w[2 * units] * x[2][i] +
                    w[3 * units] * x[3][i];
          }
        }
        for (; j < inputs.size(); ++j) {
          for (size_t i = 0; i < rows; ++i) to[i] += weights[j * units + k] * inputs[j][i];
        }
      }
    });
    return values;
  }

  std::vector<size_t> sizes_;
  Doubles weights_;
};

/// Each class's log-density under independent normals. Row 0 of `means` holds its value where the
/// sparse columns are zero and the dense ones at their means.
class GaussianScorer : public Scorer {
 public:
  GaussianScorer(const Value& model, const Layout& layout) {
    outputs = model["outputs"].index();
    means_ = layout.byColumn(model["means"].doubles().data(), outputs);
    precisions_ = layout.byColumn(model["precisions"].doubles().data(), outputs);
  }

  double* score(Block& block) const override {
    double* values = block.scratch(outputs);
    for (size_t k = 0; k < outputs; ++k) {
      double* to = values + k * block.stride;
      std::fill_n(to, block.rows, means_[k]);
      for (size_t j = 1; j < block.layout.denseWidth; ++j) {
        vectorized([=, x = block.dense[j], mean = means_[j * outputs + k],
                    precision = precisions_[j * outputs + k], rows = block.rows] {
          for (size_t i = 0; i < rows; ++i) to[i] -= (x[i] - mean) * (x[i] - mean) * precision;
        });
      }
      for (size_t i = 0; block.hasSparse() && i < block.rows; ++i) {
        block.forSparse(i, [&](size_t j, double x) {
          to[i] -= x * (x - 2 * means_[j * outputs + k]) * precisions_[j * outputs + k];
        });
      }
    }
    return values;
  }

 private:
  Doubles means_;
  Doubles precisions_;
};

class TopicScorer : public Scorer {
 public:
  TopicScorer(const Value& model, const Layout& layout)
      : alpha_(Doubles::copyOf(model["alpha"].doubles())) {
    outputs = alpha_.size();
    affinities_ = layout.byColumn(affinitiesOf(model["lambda"].doubles(), outputs).data(), outputs);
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

std::unique_ptr<Scorer> makeScorer(const Value& model, const Layout& layout) {
  const std::string& kind = model["kind"].text();
  if (kind == "trees") return makeTreeScorer(model, layout);
  if (kind == "gaussian") return std::make_unique<GaussianScorer>(model, layout);
  if (kind == "topics") return std::make_unique<TopicScorer>(model, layout);
  return std::make_unique<LayerScorer>(model, layout);
}

}  // namespace tindra::ml
