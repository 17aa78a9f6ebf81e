#pragma once

#include <atomic>
#include <deque>

#include "contract/generated/session.h"
#include "exec/stream.h"

namespace tindra {

/// The rows and time of each node of a plan. A thread's time goes to the node whose code it is in.
class Profile {
 public:
  /// While it lives, it measures each opening of one plan on this thread.
  Profile();
  ~Profile();
  Profile(const Profile&) = delete;
  Profile& operator=(const Profile&) = delete;

  /// This thread's, if any, with room for a plan of so many nodes.
  static Profile* current(size_t nodes);

  /// Opens a node with `open`, and measures both that and the scans of its stream.
  StreamPtr measure(size_t node, FunctionRef<StreamPtr()> open);
  std::vector<contract::OperatorMetrics> report() const;

  struct Entry {
    std::atomic<size_t> rows = 0;
    std::atomic<int64_t> nanoseconds = 0;
  };

 private:
  std::deque<Entry> entries_;
};

}  // namespace tindra
