#pragma once

namespace tindra::ml {

/// Keeps OpenBLAS on the threads that call it, and lets the process exit while they do. Call once.
void prepareBlas();

/// Hold one during each call into OpenBLAS. Once the process is exiting, making one never returns.
class BlasCall {
 public:
  BlasCall();
  ~BlasCall();
  BlasCall(const BlasCall&) = delete;
  BlasCall& operator=(const BlasCall&) = delete;
};

}  // namespace tindra::ml
