#pragma once

#include "contract/generated/plan.h"
#include "exec/stream.h"

/// Operators that need no key.
namespace tindra {

/// A stream whose partitions are those of another.
class DerivedStream : public Stream {
 public:
  DerivedStream(StreamPtr&& input, Types types)
      : Stream(std::move(types), input->partitions()), input_(std::move(input)) {}

 protected:
  StreamPtr input_;
};

StreamPtr rangeOfLongs(Query& query, int64_t start, int64_t step, size_t count);
StreamPtr selected(StreamPtr input, std::vector<size_t> columns);
/// The outputs of a Program.
StreamPtr computed(Query& query, StreamPtr input, const contract::Expressions& program);
/// The given columns of the rows for which a Program's one output is true.
StreamPtr filtered(Query& query, StreamPtr input, const contract::Expressions& program,
                   std::vector<size_t> columns);
StreamPtr limited(Query& query, StreamPtr input, size_t offset, size_t count);
/// The inputs have the same types.
StreamPtr united(std::vector<StreamPtr> inputs);

/// Adds a long that counts the rows from 0.
StreamPtr withRowIndex(Query& query, StreamPtr input);
/// Adds a long that ascends with the rows, with gaps. Unlike withRowIndex, it never waits.
StreamPtr withSequence(StreamPtr input);

/// The `kept` columns, and then an element of each of the `lists`.
StreamPtr unnested(Query& query, StreamPtr input, std::vector<size_t> kept,
                   std::vector<size_t> lists, bool keepEmpty);
StreamPtr repartitioned(Query& query, StreamPtr input, size_t count,
                        const std::vector<size_t>& keys);

/// Scans all partitions in order, on this thread. False if `emit` asked to stop.
bool emitAll(Stream& stream, Emit emit);
Types withType(Types types, DataType added);

}  // namespace tindra
