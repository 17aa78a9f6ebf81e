#include "ml/features/functions.h"

#include "contract/generated/ml_kernels.h"
#include "core/column_ops.h"
#include "core/cpu.h"
#include "exec/registry.h"
#include "ml/data/levels.h"
#include "ml/score/scorer.h"

namespace tindra::ml {
namespace {

std::vector<Variable> variablesOf(const std::vector<contract::DesignVariable>& specs) {
  std::vector<Variable> variables;
  variables.reserve(specs.size());
  for (const contract::DesignVariable& spec : specs) variables.push_back({spec.kind, spec.size});
  return variables;
}

/// The arguments of a call, as the rows of a design matrix.
class DesignReader {
 public:
  DesignReader(const Query& query, const contract::DesignOptions& options)
      : query_(query),
        variables_(options.variables),
        layout_(options.design, variablesOf(variables_), Layout::Use::Scoring) {}

  const Layout& layout() const { return layout_; }

  /// Returns the result's validity. A row with a null or NaN among its features is null, unless the
  /// `scorer` takes those.
  Buffer read(std::span<const Column> args, size_t rows, const Scorer* scorer,
              FunctionRef<void(Block&)> visit) const {
    const bool takesMissing = scorer != nullptr && scorer->takesMissing;
    Array<uint8_t> valid(rows, 1);
    const std::vector<Column> columns = inputsOf(args, takesMissing, valid);
    Block block(layout_, scorer == nullptr || scorer->readsSparseRows);
    for (size_t begin = 0; begin < rows; begin += layout_.blockRows) {
      query_.checkCancelled();
      block.fill(columns, begin, std::min(layout_.blockRows, rows - begin));
      block.firstRow = begin;
      visit(block);
      if (!takesMissing) markNaNs(block, columns, &valid[begin]);
    }
    return !takesMissing && std::ranges::count(valid, 0) != 0 ? valid.freeze() : Buffer();
  }

 private:
  std::vector<Column> inputsOf(std::span<const Column> args, bool takesMissing,
                               Array<uint8_t>& valid) const {
    std::vector<Column> columns;
    for (size_t v = 0; v < args.size(); ++v) {
      const Column& arg = args[v];
      for (size_t i = 0; arg.validity && i < arg.length; ++i) valid[i] &= arg.valid()[i];
      if (variables_[v].kind == Variable::Kind::Vector) {
        checkVectorSizes(arg, variables_[v].size, variables_[v].name);
      }
      if (variables_[v].kind == Variable::Kind::Category && arg.validity) {
        // What a null row holds need not be a code.
        Array<int32_t> codes(arg.length);
        for (size_t i = 0; i < arg.length; ++i) codes[i] = arg.isNull(i) ? -1 : arg.codes()[i];
        columns.push_back(Column::of(TypeId::Int, std::move(codes)));
      } else if (variables_[v].kind == Variable::Kind::Number && arg.validity && takesMissing) {
        columns.push_back(withNaNForNull(asDoubles(arg)));
      } else {
        columns.push_back(variables_[v].kind == Variable::Kind::Number ? asDoubles(arg) : arg);
      }
    }
    return columns;
  }

  void markNaNs(const Block& block, const std::vector<Column>& columns, uint8_t* valid) const {
    const size_t begin = block.firstRow;
    for (size_t v = 0; v < columns.size(); ++v) {
      if (variables_[v].kind == Variable::Kind::Number) {
        vectorized([=, x = columns[v].data<double>() + begin, rows = block.rows] {
          uint64_t any = 0;
          for (size_t i = 0; i < rows; ++i) any |= x[i] != x[i] ? 1 : 0;
          for (size_t i = 0; any != 0 && i < rows; ++i) valid[i] &= x[i] == x[i];
        });
      }
      for (size_t i = 0; variables_[v].kind == Variable::Kind::Vector && i < block.rows; ++i) {
        const auto isNaN = [](double x) { return x != x; };
        if (std::ranges::any_of(columns[v].vector(begin + i).values, isNaN)) valid[i] = 0;
      }
    }
  }

  const Query& query_;
  std::vector<contract::DesignVariable> variables_;
  Layout layout_;
};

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
  registerFunction("ml.expand", {prepareExpand, Function::Nulls::Custom});
  registerFunction("ml.pick", {preparePick});
  registerFunction("ml.choose", {prepareChoice});
}

}  // namespace tindra::ml
