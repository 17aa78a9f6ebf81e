#pragma once

namespace tindra {

/// Registers the kernels that apply models and feature transformers.
void registerMl();

}  // namespace tindra
