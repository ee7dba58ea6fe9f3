package dev.skewer.node.file.parquet;

import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;

/**
 * A column that Skewer can read.
 *
 * @param leaf the position of its chunk in each row group
 */
record ParquetColumn(SchemaElement element, int leaf, ParquetType type) {
  private static final int INT96_BYTES = 12;

  String name() {
    return element.name;
  }

  Type stored() {
    return element.type;
  }

  boolean isOptional() {
    return element.repetition_type != FieldRepetitionType.REQUIRED;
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
