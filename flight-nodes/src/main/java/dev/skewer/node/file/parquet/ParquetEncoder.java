package dev.skewer.node.file.parquet;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.write.TableEncoder;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.ColumnOrder;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.DateType;
import org.apache.parquet.format.DecimalType;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.IntType;
import org.apache.parquet.format.ListType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.MicroSeconds;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.StringType;
import org.apache.parquet.format.TimeType;
import org.apache.parquet.format.TimeUnit;
import org.apache.parquet.format.TimestampType;
import org.apache.parquet.format.Type;
import org.apache.parquet.format.TypeDefinedOrder;
import org.apache.parquet.format.Util;

/**
 * Writes Parquet. Each block is a row group, so row groups are encoded and compressed in parallel.
 */
public final class ParquetEncoder implements TableEncoder {
  private static final int GROUP_ROWS = 2 * Split.MAX_ROWS;

  /** The values of the option {@code compression}. */
  private enum Codec {
    SNAPPY(CompressionCodec.SNAPPY),
    ZSTD(CompressionCodec.ZSTD),
    GZIP(CompressionCodec.GZIP),
    LZ4(CompressionCodec.LZ4_RAW),
    NONE(CompressionCodec.UNCOMPRESSED),
    UNCOMPRESSED(CompressionCodec.UNCOMPRESSED);

    final CompressionCodec stored;

    Codec(CompressionCodec stored) {
      this.stored = stored;
    }
  }

  private final List<ColumnType> types;
  private final CompressionCodec codec;
  private final List<Field> fields;

  /** For each column, its part of the schema from the top down to the leaf. */
  private final List<List<SchemaElement>> columns;

  private final List<RowGroup> groups = new ArrayList<>();

  public ParquetEncoder(List<Field> fields, Options options) {
    this.types = Field.types(fields);
    this.codec = options.choice("compression", Codec.class).orElse(Codec.SNAPPY).stored;
    this.fields = fields;
    this.columns =
        fields.stream()
            .map(field -> path(field.name(), field.type(), field.holdsUnsigned()))
            .toList();
  }

  @Override
  public int blockRows() {
    return GROUP_ROWS;
  }

  @Override
  public void start(FileChannel out) throws IOException {
    TableEncoder.write(out, ParquetFile.MAGIC);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    List<ChunkEncoder> chunks = new ArrayList<>();
    for (int i = 0; i < columns.size(); i++) {
      ChunkEncoder chunk = new ChunkEncoder(fields.get(i), columns.get(i), codec);
      // A fresh concatenation for each column, so that only one is held twice at a time.
      chunk.encode(Batch.concat(rows, types).column(i));
      chunks.add(chunk);
    }
    long count = Batch.rowsIn(rows);
    return out -> {
      RowGroup group = new RowGroup(new ArrayList<>(), 0, count).setFile_offset(out.position());
      for (ChunkEncoder chunk : chunks) {
        ColumnMetaData metadata = chunk.appendTo(out);
        group.columns.add(new org.apache.parquet.format.ColumnChunk(0).setMeta_data(metadata));
        group.total_byte_size += metadata.total_uncompressed_size;
      }
      groups.add(group.setTotal_compressed_size(out.position() - group.file_offset));
    };
  }

  @Override
  public void finish(FileChannel out) throws IOException {
    List<SchemaElement> schema =
        Lists.newArrayList(new SchemaElement("schema").setNum_children(columns.size()));
    columns.forEach(schema::addAll);
    FileMetaData footer =
        new FileMetaData(1, schema, groups.stream().mapToLong(RowGroup::getNum_rows).sum(), groups)
            .setCreated_by("Skewer version 1 (build 1)")
            .setColumn_orders(
                Collections.nCopies(
                    columns.size(), ColumnOrder.TYPE_ORDER(new TypeDefinedOrder())));
    FooterNotes.of(fields).forEach(footer::addToKey_value_metadata);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    Util.writeFileMetaData(footer, bytes);
    bytes.writeBytes(Ints.toByteArray(Integer.reverseBytes(bytes.size())));
    bytes.writeBytes(ParquetFile.MAGIC);
    TableEncoder.write(out, bytes.toByteArray());
  }

  private static List<SchemaElement> path(String name, ColumnType type, boolean unsigned) {
    if (type.isList()) {
      SchemaElement list =
          new SchemaElement(name)
              .setRepetition_type(FieldRepetitionType.OPTIONAL)
              .setNum_children(1)
              .setLogicalType(LogicalType.LIST(new ListType()))
              .setConverted_type(ConvertedType.LIST);
      SchemaElement repeated =
          new SchemaElement("list")
              .setRepetition_type(FieldRepetitionType.REPEATED)
              .setNum_children(1);
      return Stream.concat(
              Stream.of(list, repeated), path("element", type.member(0), unsigned).stream())
          .toList();
    }
    return List.of(
        unsigned
            ? element(name, ColumnType.BIGINT)
                .setLogicalType(LogicalType.INTEGER(new IntType((byte) Long.SIZE, false)))
                .setConverted_type(ConvertedType.UINT_64)
            : element(name, type));
  }

  /**
   * Each type is named twice: as a logical type, and as the converted type that older readers know.
   */
  private static SchemaElement element(String name, ColumnType type) {
    SchemaElement element =
        new SchemaElement(name).setRepetition_type(FieldRepetitionType.OPTIONAL);
    TimeUnit micros = TimeUnit.MICROS(new MicroSeconds());
    return switch (type.kind()) {
      case BOOLEAN -> element.setType(Type.BOOLEAN);
      case TINYINT, SMALLINT, INTEGER ->
          element
              .setType(Type.INT32)
              .setLogicalType(LogicalType.INTEGER(new IntType((byte) (8 * type.width()), true)))
              .setConverted_type(ConvertedType.valueOf("INT_" + 8 * type.width()));
      case BIGINT -> element.setType(Type.INT64);
      case REAL -> element.setType(Type.FLOAT);
      case DOUBLE -> element.setType(Type.DOUBLE);
      case DECIMAL ->
          (type.layout() == ColumnType.Layout.LONGS
                  ? element.setType(Type.INT64)
                  : element.setType(Type.FIXED_LEN_BYTE_ARRAY).setType_length(type.width()))
              .setLogicalType(LogicalType.DECIMAL(new DecimalType(type.scale(), type.precision())))
              .setConverted_type(ConvertedType.DECIMAL)
              .setScale(type.scale())
              .setPrecision(type.precision());
      case VARCHAR ->
          element
              .setType(Type.BYTE_ARRAY)
              .setLogicalType(LogicalType.STRING(new StringType()))
              .setConverted_type(ConvertedType.UTF8);
      case VARBINARY -> element.setType(Type.BYTE_ARRAY);
      case DATE ->
          element
              .setType(Type.INT32)
              .setLogicalType(LogicalType.DATE(new DateType()))
              .setConverted_type(ConvertedType.DATE);
      case TIME ->
          element
              .setType(Type.INT64)
              .setLogicalType(LogicalType.TIME(new TimeType(false, micros)))
              .setConverted_type(ConvertedType.TIME_MICROS);
      case TIMESTAMP ->
          element
              .setType(Type.INT64)
              .setLogicalType(LogicalType.TIMESTAMP(new TimestampType(false, micros)))
              .setConverted_type(ConvertedType.TIMESTAMP_MICROS);
      case NUMERIC, INTERVAL, MONTHS, LIST, ROW ->
          throw SqlState.NOT_SUPPORTED.error(
              "Parquet cannot be written with a column of type %s", type);
    };
  }
}
