package dev.skewer.node.format.columnar;

import com.google.common.io.CountingOutputStream;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.BytesColumn;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.format.ColumnNames;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.ColumnWriteStore;
import org.apache.parquet.column.ColumnWriter;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.hadoop.ColumnChunkPageWriteStore;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type;
import org.apache.parquet.schema.Types;

/** Writes Parquet, a row group at a time. */
public final class ParquetOutput {
  private static final int GROUP_ROWS = 1 << 19;
  private static final int GROUP_BYTES = 32 << 20;

  private ParquetOutput() {}

  public static void write(OutputStream out, List<Field> fields, BatchStream batches)
      throws IOException {
    List<String> names = ColumnNames.distinct(Field.names(fields));
    MessageType schema =
        new MessageType(
            "schema",
            IntStream.range(0, fields.size())
                .mapToObj(i -> type(names.get(i), fields.get(i).type()))
                .toList());
    ParquetProperties properties = ParquetProperties.builder().build();
    ParquetFileWriter file =
        new ParquetFileWriter(
            new Target(new CountingOutputStream(out)),
            schema,
            ParquetFileWriter.Mode.CREATE,
            GROUP_BYTES,
            0,
            null,
            properties);
    file.start();
    for (Batch batch = batches.next(); batch != null; ) {
      try (ColumnChunkPageWriteStore pages =
              new ColumnChunkPageWriteStore(
                  new ParquetCodecs().getCompressor(CompressionCodecName.ZSTD),
                  schema,
                  new HeapByteBufferAllocator(),
                  properties.getColumnIndexTruncateLength(),
                  true);
          ColumnWriteStore store = properties.newColumnWriteStore(schema, pages)) {
        List<ColumnWriter> writers =
            schema.getColumns().stream().map(store::getColumnWriter).toList();
        long rows = 0;
        for (;
            batch != null && rows < GROUP_ROWS && store.getBufferedSize() < GROUP_BYTES;
            batch = batches.next()) {
          for (int row = 0; row < batch.size(); row++, rows++) {
            for (int i = 0; i < writers.size(); i++) {
              write(writers.get(i), batch.column(i), fields.get(i).type(), row);
            }
            store.endRecord();
          }
        }
        if (rows > 0) {
          file.startBlock(rows);
          store.flush();
          pages.flushToFileWriter(file);
          file.endBlock();
        }
      }
    }
    file.end(Map.of());
  }

  private static Type type(String name, ColumnType type) {
    return (switch (type.kind()) {
          case BOOLEAN -> Types.optional(PrimitiveTypeName.BOOLEAN);
          case TINYINT, SMALLINT, INTEGER ->
              Types.optional(PrimitiveTypeName.INT32)
                  .as(LogicalTypeAnnotation.intType(8 * type.width(), true));
          case BIGINT -> Types.optional(PrimitiveTypeName.INT64);
          case REAL -> Types.optional(PrimitiveTypeName.FLOAT);
          case DOUBLE -> Types.optional(PrimitiveTypeName.DOUBLE);
          case DECIMAL ->
              (type.layout() == ColumnType.Layout.LONGS
                      ? Types.optional(PrimitiveTypeName.INT64)
                      : Types.optional(PrimitiveTypeName.FIXED_LEN_BYTE_ARRAY).length(16))
                  .as(LogicalTypeAnnotation.decimalType(type.scale(), type.precision()));
          case VARCHAR ->
              Types.optional(PrimitiveTypeName.BINARY).as(LogicalTypeAnnotation.stringType());
          case VARBINARY -> Types.optional(PrimitiveTypeName.BINARY);
          case DATE -> Types.optional(PrimitiveTypeName.INT32).as(LogicalTypeAnnotation.dateType());
          case TIME ->
              Types.optional(PrimitiveTypeName.INT64)
                  .as(LogicalTypeAnnotation.timeType(false, LogicalTypeAnnotation.TimeUnit.MICROS));
          case TIMESTAMP ->
              Types.optional(PrimitiveTypeName.INT64)
                  .as(
                      LogicalTypeAnnotation.timestampType(
                          false, LogicalTypeAnnotation.TimeUnit.MICROS));
        })
        .named(name);
  }

  private static void write(ColumnWriter writer, Column column, ColumnType type, int row) {
    if (column.isNull(row)) {
      writer.writeNull(0, 0);
    } else if (column instanceof BytesColumn bytes) {
      byte[] value = bytes.get(row);
      if (type.kind() == ColumnType.Kind.DECIMAL) {
        value[0] ^= Byte.MIN_VALUE;
      }
      writer.write(Binary.fromConstantByteArray(value), 0, 1);
    } else {
      switch (type.kind()) {
        case BOOLEAN -> writer.write(column.longs()[row] != 0, 0, 1);
        case TINYINT, SMALLINT, INTEGER, DATE -> writer.write((int) column.longs()[row], 0, 1);
        case REAL -> writer.write((float) column.doubles()[row], 0, 1);
        case DOUBLE -> writer.write(column.doubles()[row], 0, 1);
        default -> writer.write(column.longs()[row], 0, 1);
      }
    }
  }

  /** A stream as Parquet's writer wants it; closing it leaves the stream open. */
  private static final class Target extends PositionOutputStream implements OutputFile {
    private final CountingOutputStream out;

    Target(CountingOutputStream out) {
      this.out = out;
    }

    @Override
    public long getPos() {
      return out.getCount();
    }

    @Override
    public void write(int value) throws IOException {
      out.write(value);
    }

    @Override
    public void write(byte[] bytes, int from, int length) throws IOException {
      out.write(bytes, from, length);
    }

    @Override
    public PositionOutputStream create(long blockSize) {
      return this;
    }

    @Override
    public PositionOutputStream createOrOverwrite(long blockSize) {
      return this;
    }

    @Override
    public boolean supportsBlockSize() {
      return false;
    }

    @Override
    public long defaultBlockSize() {
      return 0;
    }
  }
}
