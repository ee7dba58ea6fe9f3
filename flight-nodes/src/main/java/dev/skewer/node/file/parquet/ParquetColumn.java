package dev.skewer.node.file.parquet;

import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;

/**
 * A leaf of a file's schema: a plain column, or the values at the bottom of a nested one.
 *
 * @param leaf the position of its chunk in each row group
 * @param maxDefinition the definition level of a value that is present
 * @param maxRepetition how many lists lie around it
 */
record ParquetColumn(
    SchemaElement element, int leaf, ParquetType type, int maxDefinition, int maxRepetition) {
  private static final int INT96_BYTES = 12;

  String name() {
    return element.name;
  }

  Type stored() {
    return element.type;
  }

  /** The bytes of a stored value, for the types in which all values have as many. */
  int valueBytes() {
    return switch (element.type) {
      case INT32, FLOAT -> 4;
      case INT64, DOUBLE -> 8;
      case INT96 -> INT96_BYTES;
      case FIXED_LEN_BYTE_ARRAY -> element.type_length;
      case BOOLEAN, BYTE_ARRAY ->
          throw new IllegalArgumentException("the encoding does not suit " + element.type);
    };
  }
}
