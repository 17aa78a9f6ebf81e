#include "ml/score/design_reader.h"

#include <algorithm>

#include "core/column_ops.h"
#include "core/cpu.h"
#include "ml/data/levels.h"
#include "ml/features/functions.h"

namespace tindra::ml {
namespace {

std::vector<Variable> variablesOf(const std::vector<contract::DesignVariable>& specs) {
  std::vector<Variable> variables;
  variables.reserve(specs.size());
  for (const contract::DesignVariable& spec : specs) variables.push_back({spec.kind, spec.size});
  return variables;
}

}  // namespace

DesignReader::DesignReader(const Query& query, const contract::DesignOptions& options)
    : query_(query),
      variables_(options.variables),
      layout_(options.design, variablesOf(variables_), Layout::Use::Scoring) {}

Buffer DesignReader::read(std::span<const Column> args, size_t rows, const Scorer* scorer,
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

std::vector<Column> DesignReader::inputsOf(std::span<const Column> args, bool takesMissing,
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

void DesignReader::markNaNs(const Block& block, const std::vector<Column>& columns,
                            uint8_t* valid) const {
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

}  // namespace tindra::ml
