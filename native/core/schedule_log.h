#pragma once

#include <fstream>
#include <memory>
#include <mutex>

#include "core/function_ref.h"

namespace tindra {

/// Predicts parallel loops on more cores than the machine has, for `npm run bench -- --cores`.
class ScheduleLog {
 public:
  /// Null unless TINDRA_SCHEDULE_LOG names a file.
  static std::unique_ptr<ScheduleLog> ifWanted();
  explicit ScheduleLog(const char* path) : file_(path, std::ios::app) {}

  /// Runs the tasks one after another, each as the worker that would be free first. It adds a line
  /// of milliseconds to the file: of all tasks, of the busiest worker, and of the longest task.
  void run(size_t count, size_t workers, FunctionRef<void(size_t index, size_t worker)> body);

 private:
  std::mutex mutex_;
  std::ofstream file_;
};

}  // namespace tindra
