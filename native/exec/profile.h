#pragma once

#include <atomic>
#include <deque>

#include "core/value.h"
#include "exec/stream.h"

namespace tindra {

/// The rows and time of each node of a plan. A thread's time goes to the node whose code it is in.
class Profile {
 public:
  /// While it lives, it measures each opening of `plan` on this thread.
  explicit Profile(const Value& plan);
  ~Profile();
  Profile(const Profile&) = delete;
  Profile& operator=(const Profile&) = delete;

  /// The one that measures `plan` on this thread, if any.
  static Profile* of(const Value& plan);

  /// Opens a node with `open`, and measures both that and the scans of its stream.
  StreamPtr measure(size_t node, FunctionRef<StreamPtr()> open);
  /// `{ rows, milliseconds }` for each node.
  Value report() const;

  struct Entry {
    std::atomic<size_t> rows = 0;
    std::atomic<int64_t> nanoseconds = 0;
  };

 private:
  const Value::List& nodes_;
  std::deque<Entry> entries_;
  Profile* outer_;
};

}  // namespace tindra
