#include "ml/features/functions.h"

#include "contract/generated/ml_kernels.h"
#include "exec/registry.h"
#include "ml/score/design_reader.h"
#include "ml/score/tree_shap.h"

namespace tindra::ml {
namespace {

/// "ml.score": a model's output for each row, as a double or a vector.
class Prediction {
 public:
  Prediction(const Call& call, const contract::ScoreOptions& options)
      : type_(call.type),
        reader_(call.query, options),
        scorer_(makeScorer(options.scorer, reader_.layout())),
        steps_(options.steps),
        size_(scorer_->outputs) {
    for (const contract::ScoringStep& step : steps_) size_ = widthAfter(step, size_);
  }

  Column operator()(std::span<const Column> args, size_t rows) const {
    Doubles results(rows * size_);
    Buffer validity = reader_.read(args, rows, scorer_.get(), [&, size = size_](Block& block) {
      const double* values = predict(block);
      for (size_t k = 0; k < size; ++k) {
        double* to = &results[block.firstRow * size + k];
        for (size_t i = 0; i < block.rows; ++i) to[i * size] = values[k * block.stride + i];
      }
    });
    if (type_.is(TypeId::Double)) return Column::of(type_, std::move(results), std::move(validity));
    return denseVectors(std::move(results), rows, size_, std::move(validity));
  }

 private:
  const double* predict(Block& block) const {
    double* values = scorer_->score(block);
    if (block.offset != nullptr) addScaled(values, 1, block.offset, block.rows);
    size_t width = scorer_->outputs;
    for (const contract::ScoringStep& step : steps_) {
      values = applyStep(step, block, values, width);
      width = widthAfter(step, width);
    }
    return values;
  }

  DataType type_;
  DesignReader reader_;
  std::unique_ptr<Scorer> scorer_;
  std::vector<contract::ScoringStep> steps_;
  size_t size_;
};

Kernel prepareScore(const Call& call) {
  return [prediction =
              std::make_shared<const Prediction>(call, call.optionsAs<contract::ScoreOptions>())](
             std::span<const Column> args, size_t rows) { return (*prediction)(args, rows); };
}

/// "ml.contributions": sums of the SHAP values of trees, as a vector for each row.
class Contributions {
 public:
  Contributions(const Call& call, const contract::ContributeOptions& options)
      : query_(call.query),
        reader_(call.query, options),
        scorer_(makeTreeShap(call.query, options.model, reader_.layout())),
        scatter_(options.model.scatter) {}

  Column operator()(std::span<const Column> args, size_t rows) const {
    Buffer validity = reader_.read(args, rows, scorer_.get(), [](Block&) {});
    const size_t width = scorer_->outputs;
    Doubles sums(rows * width);
    // A row costs so much that even a table of one batch is worth dividing.
    query_.parallelRanges(rows, kRowsPerTask, [&](size_t begin, size_t end) {
      std::vector<Column> own;
      own.reserve(args.size());
      for (const Column& arg : args) own.push_back(arg.slice(begin, end - begin));
      reader_.read(own, end - begin, scorer_.get(), [&](Block& block) {
        const double* values = scorer_->score(block);
        double* to = sums.data() + (begin + block.firstRow) * width;
        for (size_t i = 0; i < block.rows; ++i) {
          for (size_t k = 0; k < width; ++k) to[i * width + k] = values[k * block.stride + i];
        }
      });
    });
    if (!scatter_) return denseVectors(std::move(sums), rows, width, std::move(validity));
    VectorBuilder built(true);
    for (size_t i = 0; i < rows; ++i) {
      for (size_t k = 0; k < width; ++k)
        built.add(static_cast<size_t>(scatter_->indices[k]), sums[i * width + k]);
      built.endRow(scatter_->size);
    }
    return built.finish(std::move(validity));
  }

 private:
  static constexpr size_t kRowsPerTask = 256;

  Query& query_;
  DesignReader reader_;
  std::unique_ptr<Scorer> scorer_;
  std::optional<contract::Scatter> scatter_;
};

Kernel prepareContributions(const Call& call) {
  return [contributions = std::make_shared<const Contributions>(
              call, call.optionsAs<contract::ContributeOptions>())](
             std::span<const Column> args, size_t rows) { return (*contributions)(args, rows); };
}

/// "ml.expand": each row of the design matrix as a vector, without the intercept.
Kernel prepareExpand(const Call& call) {
  const auto reader =
      std::make_shared<const DesignReader>(call.query, call.optionsAs<contract::DesignOptions>());
  return [reader](std::span<const Column> args, size_t rows) {
    const Layout& layout = reader->layout();
    VectorBuilder built(layout.width > 4 * (layout.terms.size() + 1));
    Array<Block::Entry> entries;
    Buffer validity = reader->read(args, rows, nullptr, [&](const Block& block) {
      for (size_t i = 0; i < block.rows; ++i) {
        entries.clear();
        const auto add = [&](size_t j, double x) { entries.push({x, layout.positions[j] - 1}); };
        for (size_t j = 1; j < layout.denseWidth; ++j) add(j, block.dense[j][i]);
        block.forSparse(i, add);
        std::ranges::sort(entries, {}, &Block::Entry::column);
        for (const auto [value, column] : entries) built.add(column, value);
        built.endRow(layout.width - 1);
      }
    });
    return built.finish(std::move(validity));
  };
}

/// "ml.pick": the element of each vector at an int index, or 0 where it has none.
Kernel preparePick(const Call&) {
  return [](std::span<const Column> args, size_t rows) {
    Doubles picked(rows, 0);
    for (size_t i = 0; i < rows; ++i) {
      forStored(args[0].vector(i),
                [&, wanted = static_cast<size_t>(args[1].codes()[i])](size_t j, double x) {
                  if (j == wanted) picked[i] = x;
                });
    }
    return Column::of(TypeId::Double, std::move(picked));
  };
}

/// "ml.choose": the index of a vector's first largest value, or the one that a cutoff picks.
Kernel prepareChoice(const Call& call) {
  const std::optional<contract::Cutoff> cutoff = call.optionsAs<contract::ChooseOptions>().cutoff;
  return [=](std::span<const Column> args, size_t rows) {
    Array<int32_t> chosen(rows, 0);
    const double* all = args[0].children[0].data<double>();
    const int64_t* starts = args[0].starts();
    for (size_t i = 0; i < rows; ++i) {
      const double* values = all + starts[i];
      const double* end = all + starts[i + 1];
      if (values == end) continue;
      if (cutoff) {
        const bool isPositive = values[cutoff->positive] > cutoff->threshold;
        chosen[i] = static_cast<int32_t>(isPositive ? cutoff->positive : 1 - cutoff->positive);
      } else {
        chosen[i] = static_cast<int32_t>(std::max_element(values, end) - values);
      }
    }
    return Column::of(TypeId::Int, std::move(chosen));
  };
}

}  // namespace

void registerScoring() {
  registerFunction("ml.score", {prepareScore, Function::Nulls::Custom});
  registerFunction("ml.contributions", {prepareContributions, Function::Nulls::Custom});
  registerFunction("ml.expand", {prepareExpand, Function::Nulls::Custom});
  registerFunction("ml.pick", {preparePick});
  registerFunction("ml.choose", {prepareChoice});
}

}  // namespace tindra::ml
