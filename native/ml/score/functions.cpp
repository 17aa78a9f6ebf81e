#include "ml/features/functions.h"

#include "core/column_ops.h"
#include "core/cpu.h"
#include "exec/registry.h"
#include "ml/data/levels.h"
#include "ml/linear/family.h"
#include "ml/math/special.h"
#include "ml/score/scorer.h"

namespace tindra::ml {
namespace {

std::vector<Variable> variablesOf(const Value& list) {
  std::vector<Variable> variables;
  for (const Value& item : list.list()) {
    variables.push_back({Variable::kindNamed(item["kind"].text()), item["size"].index()});
  }
  return variables;
}

Layout::Use useOf(const Value& model) {
  return model["kind"].text() == "trees" ? Layout::Use::Trees : Layout::Use::Scoring;
}

/// The arguments of a call, as the rows of a design matrix.
class DesignReader {
 public:
  DesignReader(const Call& call, Layout::Use use)
      : query_(call.query),
        specs_(call.options["variables"]),
        variables_(variablesOf(specs_)),
        layout_(call.options["design"], variables_, use) {}

  const Layout& layout() const { return layout_; }

  /// Returns the result's validity. A row with a null or NaN among its features is null.
  Buffer read(std::span<const Column> args, size_t rows, bool listsSparse,
              FunctionRef<void(Block&)> visit) const {
    Array<uint8_t> valid(rows, 1);
    const std::vector<Column> columns = inputsOf(args, valid);
    Block block(layout_, listsSparse);
    for (size_t begin = 0; begin < rows; begin += layout_.blockRows) {
      query_.checkCancelled();
      block.fill(columns, begin, std::min(layout_.blockRows, rows - begin));
      block.firstRow = begin;
      visit(block);
      markNaNs(block, columns, &valid[begin]);
    }
    return std::ranges::count(valid, 0) != 0 ? valid.freeze() : Buffer();
  }

 private:
  std::vector<Column> inputsOf(std::span<const Column> args, Array<uint8_t>& valid) const {
    std::vector<Column> columns;
    for (size_t v = 0; v < args.size(); ++v) {
      const Column& arg = args[v];
      for (size_t i = 0; arg.validity && i < arg.length; ++i) valid[i] &= arg.valid()[i];
      if (variables_[v].kind == Variable::Kind::Vector) {
        checkVectorSizes(arg, variables_[v].size, specs_.list()[v]["name"].text());
      }
      if (variables_[v].kind == Variable::Kind::Category && arg.validity) {
        // What a null row holds need not be a code.
        Array<int32_t> codes(arg.length);
        for (size_t i = 0; i < arg.length; ++i) codes[i] = arg.isNull(i) ? 0 : arg.codes()[i];
        columns.push_back(Column::of(TypeId::Int, std::move(codes)));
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
  Value specs_;
  std::vector<Variable> variables_;
  Layout layout_;
};

/// "ml.score": a model's output for each row, as a double or a vector.
class Prediction {
 public:
  explicit Prediction(const Call& call)
      : type_(call.type),
        reader_(call, useOf(call.options["scorer"])),
        scorer_(makeScorer(call.options["scorer"], reader_.layout())),
        output_(call.options["output"]["kind"].text()),
        size_(call.options["size"].index()) {
    const Value& output = call.options["output"];
    if (!output["link"].isNull()) link_.emplace(output["link"]);
    if (output_ == "binary") positive_ = output["positive"].index();
  }

  Column operator()(std::span<const Column> args, size_t rows) const {
    Doubles results(rows * size_);
    Buffer validity =
        reader_.read(args, rows, scorer_->readsSparseRows, [&, size = size_](Block& block) {
          const double* values = finish(block, scorer_->score(block));
          for (size_t k = 0; k < size; ++k) {
            double* to = &results[block.firstRow * size + k];
            for (size_t i = 0; i < block.rows; ++i) to[i * size] = values[k * block.stride + i];
          }
        });
    if (type_.is(TypeId::Double)) return Column::of(type_, std::move(results), std::move(validity));
    return denseVectors(std::move(results), rows, size_, std::move(validity));
  }

 private:
  /// Takes the scorer's margins to what the model gives.
  const double* finish(Block& block, double* values) const {
    const size_t rows = block.rows;
    const size_t stride = block.stride;
    const size_t outputs = scorer_->outputs;
    if (block.offset != nullptr) addScaled(values, 1, block.offset, rows);
    if (link_ && link_->isLogit()) {
      vectorized([=] {
        for (size_t i = 0; i < rows; ++i) values[i] = sigmoid(values[i]);
      });
    } else if (link_ && !link_->isIdentity()) {
      for (size_t i = 0; i < rows; ++i) values[i] = link_->mean(values[i]);
    }
    if (output_ == "softmax") softmax(values, outputs, rows, stride);
    if (output_ == "values" || output_ == "softmax") return values;

    double* result = block.scratch(2);
    if (output_ == "binary") {
      for (size_t i = 0; i < rows; ++i) {
        result[positive_ * stride + i] = values[i];
        result[(1 - positive_) * stride + i] = 1 - values[i];
      }
      return result;
    }
    // What is left is "length".
    std::fill_n(result, rows, 0.0);
    for (size_t k = 0; k < outputs; ++k) {
      for (size_t i = 0; i < rows; ++i)
        result[i] += values[k * stride + i] * values[k * stride + i];
    }
    for (size_t i = 0; i < rows; ++i) result[i] = std::sqrt(result[i]);
    return result;
  }

  DataType type_;
  DesignReader reader_;
  std::unique_ptr<Scorer> scorer_;
  std::string output_;
  size_t size_;
  std::optional<Link> link_;
  size_t positive_ = 0;
};

Kernel prepareScore(const Call& call) {
  return [prediction = std::make_shared<const Prediction>(call)](
             std::span<const Column> args, size_t rows) { return (*prediction)(args, rows); };
}

/// "ml.expand": each row of the design matrix as a vector, without the intercept.
Kernel prepareExpand(const Call& call) {
  const auto reader = std::make_shared<const DesignReader>(call, Layout::Use::Scoring);
  return [reader](std::span<const Column> args, size_t rows) {
    const Layout& layout = reader->layout();
    VectorBuilder built(layout.width > 4 * (layout.terms.size() + 1));
    Array<Block::Entry> entries;
    Buffer validity = reader->read(args, rows, true, [&](const Block& block) {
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

/// "ml.choose": the index of a vector's first largest value. With a `threshold` it is the index
/// `positive` where that value is above it, and the other of two indices otherwise.
Kernel prepareChoice(const Call& call) {
  const Value& given = call.options["threshold"];
  const double threshold = given.isNull() ? kNaN : given.number();
  const size_t positive = given.isNull() ? 0 : call.options["positive"].index();
  return [=](std::span<const Column> args, size_t rows) {
    Array<int32_t> chosen(rows, 0);
    const double* all = args[0].children[0].data<double>();
    const int64_t* starts = args[0].starts();
    for (size_t i = 0; i < rows; ++i) {
      const double* values = all + starts[i];
      const double* end = all + starts[i + 1];
      if (values == end) continue;
      chosen[i] =
          static_cast<int32_t>(std::isnan(threshold) ? std::max_element(values, end) - values
                               : values[positive] > threshold ? positive
                                                              : 1 - positive);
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
