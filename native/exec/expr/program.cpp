// Runs expressions a batch at a time, one kernel per step, as in MonetDB/X100 (Boncz et al., 2005).
// A step that reads one dictionary runs once per entry, unless it can fail on an unused entry.
#include "exec/expr/program.h"

#include <algorithm>

#include "core/column_ops.h"
#include "core/text_interner.h"
#include "exec/column_data.h"

namespace tindra {
namespace {

/// Longer programs repeat their constants anew for each batch, to bound their memory.
constexpr size_t kMaxStepsWithKeptConstants = 64;

Column applyKernel(const Kernel& kernel, Function::Nulls nulls, std::span<const Column> args,
                   size_t rows) {
  Column result = kernel(args, rows);
  if (nulls == Function::Nulls::Propagate) {
    for (const Column& arg : args) result.validity = bothValid(result.validity, arg.validity, rows);
  }
  return result;
}

Column withDistinctDictionary(const Column& text) {
  TextInterner interner;
  Array<int32_t> codes(text.length);
  interner.internAll(decoded(text), codes.data());
  return Column::ofCodes(interner.finish(text.type.id()), std::move(codes), text.validity);
}

}  // namespace

Program::Program(Query& query, const Types& inputTypes, const contract::Expressions& expressions)
    : query_(query), inputCount_(inputTypes.size()), outputs_(expressions.outputs) {
  Types slotTypes = inputTypes;
  for (const contract::Step& given : expressions.steps) {
    Step& step = steps_.emplace_back();
    if (const auto* constant = std::get_if<contract::ConstantStep>(&given)) {
      slotTypes.push_back(constant->type);
      step.constant = columnOfLiterals(constant->type, {&constant->value, 1});
    } else {
      const auto& call = std::get<contract::CallStep>(given);
      slotTypes.push_back(call.type);
      addCall(step, call, slotTypes);
    }
  }
  std::vector<bool> readLater(slotTypes.size());
  for (const size_t slot : outputs_) {
    outputTypes_.push_back(slotTypes.at(slot));
    readLater[slot] = true;
  }
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    for (const size_t slot : step->args) {
      if (!readLater[slot]) step->lastUses.push_back(slot);
      readLater[slot] = true;
    }
  }
  for (size_t slot = 0; slot < inputCount_; ++slot) {
    if (readLater[slot]) inputsRead_.push_back(slot);
  }
}

Program::Step* Program::constantStep(size_t slot) {
  return slot >= inputCount_ && !steps_[slot - inputCount_].kernel ? &steps_[slot - inputCount_]
                                                                   : nullptr;
}

void Program::addCall(Step& step, const contract::CallStep& given, const Types& slotTypes) {
  const Function& function = findFunction(given.name);
  step.args = given.args;
  step.nulls = function.nulls;
  Call call{query_, slotTypes.back(), {}, given.options};
  std::vector<size_t> varying;
  std::vector<Column> constants;
  for (const size_t slot : step.args) {
    if (const Step* constant = constantStep(slot)) {
      constants.push_back(constant->constant);
    } else {
      varying.push_back(call.argTypes.size());
    }
    call.argTypes.push_back(slotTypes.at(slot));
  }
  step.kernel = function.prepare(call);
  // What can fail must see only real rows: neither constants alone, nor unused entries.
  if (given.fallible) return;
  if (varying.empty()) {
    step.constant = applyKernel(step.kernel, step.nulls, constants, 1);
    step.kernel = nullptr;
  } else if (varying.size() == 1 && call.argTypes[varying[0]].isText() &&
             step.nulls == Function::Nulls::Propagate) {
    step.textArg = varying[0];
  }
}

Column Program::constantRows(Step& step, size_t rows) const {
  if (steps_.size() > kMaxStepsWithKeptConstants) return repeatFirst(step.constant, rows);
  const std::lock_guard lock(step.mutex);
  if (step.constant.length < rows) step.constant = repeatFirst(step.constant, rows);
  return step.constant.slice(0, rows);
}

std::optional<Column> Program::resultsPerEntry(Step& step, std::span<const Column> args) {
  const Column& text = args[*step.textArg];
  const std::lock_guard lock(step.mutex);
  auto known = std::ranges::find(step.lifted, text.dictionary, &Lifted::dictionary);
  if (known == step.lifted.end()) {
    if (step.lifted.size() == 2 * query_.threads()) step.lifted.pop_front();
    known = step.lifted.insert(step.lifted.end(), {text.dictionary});
  }
  known->rowsSeen += text.length;
  const size_t entries = text.dictionary->size();
  if (!known->results && entries <= known->rowsSeen) {
    std::vector<Column> perEntry;
    for (const Column& arg : args) {
      perEntry.push_back(&arg == &text ? text.dictionary->entries() : repeatFirst(arg, entries));
    }
    const Column results = applyKernel(step.kernel, step.nulls, perEntry, entries);
    known->results = results.type.isText() ? withDistinctDictionary(results) : results;
  }
  return known->results;
}

Column Program::evaluate(Step& step, std::span<const Column> args, size_t rows) {
  if (step.textArg && args[*step.textArg].dictionary) {
    if (const std::optional<Column> results = resultsPerEntry(step, args)) {
      const Column& text = args[*step.textArg];
      Column result = take(*results, {text.data<RowIndex>(), rows});
      result.validity = bothValid(result.validity, text.validity, rows);
      return result;
    }
  }
  return applyKernel(step.kernel, step.nulls, args, rows);
}

Batch Program::run(Batch input) {
  std::vector<Column> slots = std::move(input.columns);
  slots.reserve(inputCount_ + steps_.size());
  std::vector<Column> args;
  for (Step& step : steps_) {
    if (!step.kernel) {
      slots.push_back(constantRows(step, input.rows));
      continue;
    }
    query_.checkCancelled();
    for (const size_t slot : step.args) args.push_back(slots[slot]);
    slots.push_back(evaluate(step, args, input.rows));
    args.clear();
    for (const size_t slot : step.lastUses) slots[slot] = {};
  }
  return Batch{input.rows, std::move(slots)}.select(outputs_);
}

}  // namespace tindra
