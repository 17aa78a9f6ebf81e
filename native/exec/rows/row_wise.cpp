#include "core/selection.h"
#include "exec/expr/program.h"
#include "exec/rows/row_operators.h"
#include "exec/storage/stored_table.h"

namespace tindra {
namespace {

class SelectStream : public DerivedStream {
 public:
  SelectStream(StreamPtr input, std::vector<size_t> columns)
      : DerivedStream(std::move(input), selectTypes(input->types(), columns)),
        columns_(std::move(columns)) {}

  std::optional<size_t> rowsIn(size_t partition) const override {
    return input_->rowsIn(partition);
  }
  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker,
                 [&](const Batch& batch) { return emit(batch.select(columns_)); });
  }

 private:
  std::vector<size_t> columns_;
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

class FilterStream : public DerivedStream {
 public:
  FilterStream(Query& query, StreamPtr input, const contract::Expressions& program,
               std::vector<size_t> columns)
      : DerivedStream(std::move(input), selectTypes(input->types(), columns)),
        condition_(query, input_->types(), program),
        columns_(std::move(columns)) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker, [&](const Batch& batch) {
      const Selection passed(condition_.run(batch).columns[0]);
      return passed.size() == 0 || emit(passed.keep(batch.select(columns_)));
    });
  }

 private:
  Program condition_;
  std::vector<size_t> columns_;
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
  return std::make_unique<FilterStream>(query, std::move(input), program, std::move(columns));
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
