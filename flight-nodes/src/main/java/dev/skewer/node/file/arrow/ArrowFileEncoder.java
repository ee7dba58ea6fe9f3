package dev.skewer.node.file.arrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.skewer.node.data.arrow.ArrowEncoder;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.write.TableEncoder;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.VectorUnloader;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.apache.arrow.vector.ipc.WriteChannel;
import org.apache.arrow.vector.ipc.message.ArrowBlock;
import org.apache.arrow.vector.ipc.message.ArrowFooter;
import org.apache.arrow.vector.ipc.message.ArrowRecordBatch;
import org.apache.arrow.vector.ipc.message.IpcOption;
import org.apache.arrow.vector.ipc.message.MessageSerializer;
import org.apache.arrow.vector.types.pojo.Schema;

/** Writes an Arrow IPC file, with a record batch for each block. */
public final class ArrowFileEncoder implements TableEncoder {
  private static final byte[] MAGIC = "ARROW1".getBytes(UTF_8);

  private final Schema schema;
  private final List<ColumnType> types;
  private final List<ArrowBlock> written = new ArrayList<>();

  public ArrowFileEncoder(List<Field> fields) {
    this.schema = schemaOf(fields);
    this.types = Field.types(fields);
  }

  @Override
  public int blockRows() {
    return Batch.LARGE_ROWS;
  }

  /** The columns as other programs are shown them. */
  public static Schema schemaOf(List<Field> fields) {
    return new Schema(fields.stream().map(ArrowFileEncoder::described).toList());
  }

  /** The column with its unit, description and UCD, under those keys of its metadata. */
  private static org.apache.arrow.vector.types.pojo.Field described(Field field) {
    ColumnInfo info = field.info();
    Map<String, String> metadata =
        Maps.filterValues(
            ImmutableMap.of(
                "unit", info.unit(), "description", info.description(), "ucd", info.ucd()),
            text -> !text.isEmpty());
    return ArrowEncoder.published(
        field.name(), field.type(), field.nullable(), field.holdsUnsigned(), metadata);
  }

  @Override
  public void start(FileChannel out) throws IOException {
    WriteChannel channel = new WriteChannel(out);
    channel.write(MAGIC);
    channel.align();
    MessageSerializer.serialize(channel, schema);
  }

  @Override
  public Block encode(List<Batch> rows) throws IOException {
    Batch all = Batch.concat(rows, types);
    ByteArrayOutputStream bytes =
        new ByteArrayOutputStream(ColumnBuilder.checkedLength(all.wireBytes(types) * 9 / 8 + 1024));
    ArrowBlock place;
    try (VectorSchemaRoot root = VectorSchemaRoot.create(schema, ArrowMemory.allocator())) {
      ArrowEncoder.fill(root, all, types);
      try (ArrowRecordBatch batch = new VectorUnloader(root).getRecordBatch()) {
        place = MessageSerializer.serialize(new WriteChannel(Channels.newChannel(bytes)), batch);
      }
    }
    byte[] message = bytes.toByteArray();
    return out -> {
      written.add(new ArrowBlock(out.position(), place.getMetadataLength(), place.getBodyLength()));
      TableEncoder.write(out, message);
    };
  }

  @Override
  public void finish(FileChannel out) throws IOException {
    WriteChannel channel = new WriteChannel(out);
    ArrowStreamWriter.writeEndOfStream(channel, IpcOption.DEFAULT);
    long footerBytes = channel.write(new ArrowFooter(schema, List.of(), written), false);
    channel.writeIntLittleEndian((int) footerBytes);
    channel.write(MAGIC);
  }
}
