package dev.skewer.node.file.parquet;

import io.airlift.compress.snappy.SnappyCompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.column.ColumnWriteStore;
import org.apache.parquet.column.ColumnWriter;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.column.impl.ColumnReadStoreImpl;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.DummyRecordConverter;
import org.apache.parquet.hadoop.ColumnChunkPageWriteStore;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;

/**
 * Parquet's own Java library, as the oracle for Skewer's decoder and encoder. Pages are packed with
 * Snappy.
 */
final class LibraryParquet implements CompressionCodecFactory {
  /** Writes columns of Booleans, Integers, Longs, Floats, Doubles, Strings and nulls. */
  static void write(
      Path path,
      MessageType schema,
      List<List<Object>> columns,
      ParquetProperties properties,
      int groupRows)
      throws IOException {
    Files.deleteIfExists(path);
    ParquetFileWriter file =
        new ParquetFileWriter(
            new LocalOutputFile(path),
            schema,
            ParquetFileWriter.Mode.CREATE,
            1 << 27,
            0,
            null,
            properties);
    file.start();
    for (int first = 0; first < columns.get(0).size(); first += groupRows) {
      int end = Math.min(columns.get(0).size(), first + groupRows);
      try (ColumnChunkPageWriteStore pages =
              new ColumnChunkPageWriteStore(
                  new LibraryParquet().getCompressor(CompressionCodecName.SNAPPY),
                  schema,
                  new HeapByteBufferAllocator(),
                  64,
                  properties.getPageWriteChecksumEnabled());
          ColumnWriteStore store = properties.newColumnWriteStore(schema, pages)) {
        for (int row = first; row < end; row++) {
          for (int column = 0; column < columns.size(); column++) {
            write(
                store.getColumnWriter(schema.getColumns().get(column)),
                columns.get(column).get(row),
                schema.getColumns().get(column).getMaxDefinitionLevel());
          }
          store.endRecord();
        }
        file.startBlock(end - first);
        store.flush();
        pages.flushToFileWriter(file);
        file.endBlock();
      }
    }
    file.end(Map.of());
  }

  private static void write(ColumnWriter writer, Object value, int level) {
    if (value == null) {
      writer.writeNull(0, 0);
    } else if (value instanceof Boolean flag) {
      writer.write(flag, 0, level);
    } else if (value instanceof Integer number) {
      writer.write(number.intValue(), 0, level);
    } else if (value instanceof Long number) {
      writer.write(number.longValue(), 0, level);
    } else if (value instanceof Float number) {
      writer.write(number.floatValue(), 0, level);
    } else if (value instanceof Double number) {
      writer.write(number.doubleValue(), 0, level);
    } else {
      writer.write(Binary.fromString((String) value), 0, level);
    }
  }

  static List<List<Object>> read(Path path) throws IOException {
    try (ParquetFileReader file =
        new ParquetFileReader(
            new LocalInputFile(path),
            ParquetReadOptions.builder(new PlainParquetConfiguration())
                .withCodecFactory(new LibraryParquet())
                .usePageChecksumVerification(true)
                .build())) {
      MessageType schema = file.getFileMetaData().getSchema();
      List<List<Object>> columns =
          schema.getColumns().stream().<List<Object>>map(column -> new ArrayList<>()).toList();
      for (PageReadStore pages = file.readNextRowGroup();
          pages != null;
          pages = file.readNextRowGroup()) {
        ColumnReadStoreImpl store =
            new ColumnReadStoreImpl(
                pages,
                new DummyRecordConverter(schema).getRootConverter(),
                schema,
                file.getFileMetaData().getCreatedBy());
        for (int column = 0; column < columns.size(); column++) {
          ColumnReader reader = store.getColumnReader(schema.getColumns().get(column));
          for (long row = 0; row < pages.getRowCount(); row++, reader.consume()) {
            columns
                .get(column)
                .add(
                    reader.getCurrentDefinitionLevel()
                            < reader.getDescriptor().getMaxDefinitionLevel()
                        ? null
                        : value(reader));
          }
        }
      }
      return columns;
    }
  }

  private static Object value(ColumnReader reader) {
    return switch (reader.getDescriptor().getPrimitiveType().getPrimitiveTypeName()) {
      case BOOLEAN -> reader.getBoolean();
      case INT32 -> reader.getInteger();
      case INT64 -> reader.getLong();
      case FLOAT -> reader.getFloat();
      case DOUBLE -> reader.getDouble();
      default -> reader.getBinary().toStringUsingUTF8();
    };
  }

  @Override
  public BytesInputCompressor getCompressor(CompressionCodecName codec) {
    return new BytesInputCompressor() {
      @Override
      public BytesInput compress(BytesInput page) throws IOException {
        byte[] plain = bytes(page);
        byte[] packed = new byte[new SnappyCompressor().maxCompressedLength(plain.length)];
        return BytesInput.from(
            packed,
            0,
            new SnappyCompressor().compress(plain, 0, plain.length, packed, 0, packed.length));
      }

      @Override
      public CompressionCodecName getCodecName() {
        return codec;
      }

      @Override
      public void release() {}
    };
  }

  @Override
  public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
    return new BytesInputDecompressor() {
      @Override
      public BytesInput decompress(BytesInput page, int size) throws IOException {
        byte[] packed = bytes(page);
        byte[] plain = new byte[size];
        return BytesInput.from(
            plain,
            0,
            size == 0
                ? 0
                : new SnappyDecompressor().decompress(packed, 0, packed.length, plain, 0, size));
      }

      @Override
      public void decompress(ByteBuffer page, int packedSize, ByteBuffer into, int size)
          throws IOException {
        into.put(bytes(decompress(BytesInput.from(page.slice(page.position(), packedSize)), size)));
      }

      @Override
      public void release() {}
    };
  }

  @Override
  public void release() {}

  private static byte[] bytes(BytesInput page) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    page.writeAllTo(bytes);
    return bytes.toByteArray();
  }
}
