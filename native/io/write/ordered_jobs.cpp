// Encodes blocks on all threads and writes them in the order of the rows, through a reorder buffer.
// The earliest unfinished partition never waits for later ones, so bounding the buffer cannot
// deadlock.
#include "io/write/ordered_jobs.h"

#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <utility>

namespace tindra::io {
namespace {

class OrderedJobs {
 public:
  OrderedJobs(Query& query, Stream& stream, JobLimits limits, Destination& destination,
              FunctionRef<FolderBlocks(std::vector<Batch>)> encode)
      : query_(query),
        stream_(stream),
        limits_(limits),
        destination_(destination),
        encode_(encode) {}

  void run() {
    query_.beginStage("writing", stream_.partitions());
    // The turns after the partitions only encode, which matters where those are few.
    query_.parallelFor(stream_.partitions() + query_.threads() - 1,
                       [&](size_t turn, size_t worker) {
                         try {
                           if (turn < stream_.partitions()) return scan(turn, worker);
                           Lock lock(mutex_);
                           workUntil(lock, [&] { return head_ == stream_.partitions(); });
                         } catch (...) {
                           const Lock lock(mutex_);
                           failed_ = true;
                           changed_.notify_all();
                           throw;
                         }
                       });
  }

 private:
  using Lock = std::unique_lock<std::mutex>;

  /// The rows of a partition that must wait for those before it.
  struct Early {
    std::vector<Batch> batches;
    bool isComplete = false;
  };

  void scan(size_t partition, size_t worker) {
    const auto hasRoom = [&] {
      return cut_ - placed_ <= query_.threads() &&
             (partition <= head_ || earlyBytes_ <= limits_.bytes * query_.threads());
    };
    stream_.scan(partition, worker, [&](Batch batch) {
      Lock lock(mutex_);
      if (partition == head_) {
        gather(batch);
      } else {
        earlyBytes_ += batch.byteSize();
        early_[partition].batches.push_back(std::move(batch));
      }
      workUntil(lock, hasRoom);
      return !failed_;
    });
    Lock lock(mutex_);
    early_[partition].isComplete = true;
    advanceHead();
    query_.advance();
    workUntil(lock, hasRoom);
  }

  void advanceHead() {
    for (auto next = early_.find(head_); next != early_.end(); next = early_.find(++head_)) {
      for (const Batch& batch : next->second.batches) {
        earlyBytes_ -= batch.byteSize();
        gather(batch);
      }
      const bool isComplete = next->second.isComplete;
      early_.erase(next);
      if (!isComplete) break;
    }
    if (head_ == stream_.partitions() && gatheredRows_ != 0) cutJob();
    changed_.notify_all();
  }

  void gather(const Batch& batch) {
    for (size_t done = 0; done < batch.rows;) {
      const size_t count = std::min(batch.rows - done, limits_.rows - gatheredRows_);
      gathered_.push_back(batch.slice(done, count));
      gatheredRows_ += count;
      gatheredBytes_ += gathered_.back().byteSize();
      done += count;
      if (gatheredRows_ == limits_.rows || gatheredBytes_ >= limits_.bytes) cutJob();
    }
  }

  void cutJob() {
    waiting_.emplace_back(cut_++, std::exchange(gathered_, {}));
    gatheredRows_ = 0;
    gatheredBytes_ = 0;
    changed_.notify_all();
  }

  /// Does all waiting jobs, and goes on doing those that come until `ready` holds.
  void workUntil(Lock& lock, FunctionRef<bool()> ready) {
    while (!failed_) {
      query_.checkCancelled();
      if (!waiting_.empty()) {
        doJob(lock);
      } else if (ready()) {
        return;
      } else {
        changed_.wait_for(lock, std::chrono::milliseconds(5));
      }
    }
  }

  void doJob(Lock& lock) {
    auto [number, batches] = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    FolderBlocks blocks = encode_(std::move(batches));
    lock.lock();
    encoded_[number] = std::move(blocks);
    std::vector<Destination::Write> writes;
    for (; encoded_.contains(placed_); encoded_.erase(placed_++)) {
      for (auto& [folder, block] : encoded_[placed_]) {
        writes.push_back(destination_.place(folder, std::move(block)));
      }
    }
    changed_.notify_all();
    lock.unlock();
    for (const Destination::Write& write : std::exchange(writes, {})) {
      query_.checkCancelled();
      destination_.carryOut(write);
    }
    lock.lock();
  }

  Query& query_;
  Stream& stream_;
  JobLimits limits_;
  Destination& destination_;
  FunctionRef<FolderBlocks(std::vector<Batch>)> encode_;

  std::mutex mutex_;
  std::condition_variable changed_;
  bool failed_ = false;
  /// The first partition that has not ended.
  size_t head_ = 0;
  std::map<size_t, Early> early_;
  size_t earlyBytes_ = 0;
  std::vector<Batch> gathered_;
  size_t gatheredRows_ = 0;
  size_t gatheredBytes_ = 0;
  /// How many jobs have been made, and how many have been given their places.
  size_t cut_ = 0;
  size_t placed_ = 0;
  std::deque<std::pair<size_t, std::vector<Batch>>> waiting_;
  std::map<size_t, FolderBlocks> encoded_;
};

}  // namespace

void writeInOrder(Query& query, Stream& stream, JobLimits limits, Destination& destination,
                  FunctionRef<FolderBlocks(std::vector<Batch>)> encode) {
  OrderedJobs(query, stream, limits, destination, encode).run();
}

}  // namespace tindra::io
