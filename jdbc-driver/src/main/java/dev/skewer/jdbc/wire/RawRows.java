package dev.skewer.jdbc.wire;

import java.sql.SQLException;
import java.util.List;
import org.apache.calcite.avatica.ColumnMetaData;

/** What a result set unwraps to, for code that wants its values as the engine holds them. */
public interface RawRows {
  List<ColumnMetaData> columns();

  /** The {@linkplain Values values} of the current row. */
  List<?> row() throws SQLException;
}
