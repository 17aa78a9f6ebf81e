#include "exec/expr/program.h"
#include "exec/rows/filtering.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

class SelectStream : public FilteringStream {
 public:
  SelectStream(StreamPtr input, std::vector<size_t> columns)
      : FilteringStream(std::move(input), {}, std::move(columns)) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return input_->rowsIn(partition);
  }
  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker, [&](const Batch& batch) { return emit(batch.select(kept())); });
  }

 private:
  std::optional<Selection> passing(const Batch&) override { return std::nullopt; }
};

class ComputeStream : public DerivedStream {
 public:
  ComputeStream(StreamPtr input, std::unique_ptr<Program> program)
      : DerivedStream(std::move(input), program->outputTypes()), program_(std::move(program)) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return input_->rowsIn(partition);
  }
  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker,
                 [&](Batch batch) { return emit(program_->run(std::move(batch))); });
  }

 private:
  std::unique_ptr<Program> program_;
};

class FilterStream : public FilteringStream {
 public:
  FilterStream(StreamPtr input, std::unique_ptr<Program> condition, std::vector<size_t> columns)
      : FilteringStream(std::move(input), condition->inputsRead(), std::move(columns)),
        condition_(std::move(condition)) {}

 private:
  std::optional<Selection> passing(const Batch& batch) override {
    return Selection(condition_->run(batch).columns[0]);
  }

  std::unique_ptr<Program> condition_;
};

}  // namespace

StreamPtr selected(StreamPtr input, std::vector<size_t> columns) {
  if (columns == firstPositions(input->types().size())) return input;
  return std::make_unique<SelectStream>(std::move(input), std::move(columns));
}

StreamPtr computed(Query& query, StreamPtr input, const contract::Expressions& program) {
  auto compiled = std::make_unique<Program>(query, input->types(), program);
  return std::make_unique<ComputeStream>(std::move(input), std::move(compiled));
}

StreamPtr filtered(Query& query, StreamPtr input, const contract::Expressions& program,
                   std::vector<size_t> columns) {
  auto condition = std::make_unique<Program>(query, input->types(), program);
  return std::make_unique<FilterStream>(std::move(input), std::move(condition), std::move(columns));
}

bool emitAll(Stream& stream, Emit emit) {
  bool wanted = true;
  for (size_t partition = 0; wanted && partition < stream.partitions(); ++partition) {
    stream.scan(partition, 0, [&](Batch batch) { return wanted = emit(std::move(batch)); });
  }
  return wanted;
}

Types withType(Types types, DataType added) {
  types.push_back(std::move(added));
  return types;
}

}  // namespace tindra
