#pragma once

#include "core/column.h"
#include "io/parquet/leaf_type.h"

namespace tindra::io::parquet {

/// The least and the greatest of some values, as two rows. NaN is the greatest. The values come
/// from toStored: there is at least one, and neither a null nor a dictionary.
Column extremesOf(const Column& values, const LeafType& type);

/// Those two as the file stores them. It has no bounds where they could mislead, or are long.
Statistics boundsOf(const Column& extremes, const LeafType& type);

}  // namespace tindra::io::parquet
