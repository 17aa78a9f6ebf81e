// process.exit() waits for no thread, and OpenBLAS frees its buffers as the process ends. So a
// handler that runs before that lets the calls in progress finish, and admits no more.
#include "ml/math/blas_gate.h"

#include <cblas.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <thread>

// Absent from builds of OpenBLAS that have no threads.
extern "C" [[gnu::weak]] int blas_thread_shutdown_();

namespace tindra::ml {
namespace {

std::atomic<bool> isExiting = false;
std::atomic<int> callsInProgress = 0;

void pause() { std::this_thread::sleep_for(std::chrono::milliseconds(1)); }

void awaitCalls() {
  isExiting = true;
  while (callsInProgress != 0) pause();
}

}  // namespace

void prepareBlas() {
  // The loader asks for one thread through the environment, which a worker cannot change.
  const bool hasThreads = openblas_get_num_threads() > 1;
  openblas_set_num_threads(1);
  if (hasThreads && blas_thread_shutdown_ != nullptr) blas_thread_shutdown_();
  std::atexit(awaitCalls);
}

BlasCall::BlasCall() {
  ++callsInProgress;
  if (!isExiting) return;
  --callsInProgress;
  while (true) pause();
}

BlasCall::~BlasCall() { --callsInProgress; }

}  // namespace tindra::ml
