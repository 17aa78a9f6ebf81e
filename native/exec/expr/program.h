#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "contract/generated/plan.h"
#include "exec/registry.h"

namespace tindra {

/// Row-wise expressions as a flat list of steps (lib/engine/local/lower-scalars.ts). Each step
/// fills one slot; the input's columns are the first slots. Threads share one program.
class Program {
 public:
  Program(Query& query, const Types& inputTypes, const contract::Expressions& expressions);

  const Types& outputTypes() const { return outputTypes_; }
  /// The input's other columns may be left empty.
  const std::vector<size_t>& inputsRead() const { return inputsRead_; }
  Batch run(Batch input);

 private:
  /// A function's results for the entries of one dictionary.
  struct Lifted {
    std::shared_ptr<const Dictionary> dictionary;
    size_t rowsSeen = 0;
    std::optional<Column> results;
  };

  struct Step {
    /// Empty for a constant.
    Kernel kernel;
    Function::Nulls nulls = Function::Nulls::Propagate;
    std::vector<size_t> args;
    /// The slots that no later step reads.
    std::vector<size_t> lastUses;
    /// Which argument is the only one that varies, where that one is text.
    std::optional<size_t> textArg;

    std::mutex mutex;
    /// The value, repeated to the most rows asked for so far.
    Column constant;
    std::deque<Lifted> lifted;
  };

  void addCall(Step& step, const contract::CallStep& given, const Types& slotTypes);
  Step* constantStep(size_t slot);
  Column constantRows(Step& step, size_t rows) const;
  Column evaluate(Step& step, std::span<const Column> args, size_t rows);
  std::optional<Column> resultsPerEntry(Step& step, std::span<const Column> args);

  Query& query_;
  size_t inputCount_;
  std::vector<size_t> inputsRead_;
  std::deque<Step> steps_;
  std::vector<size_t> outputs_;
  Types outputTypes_;
};

}  // namespace tindra
