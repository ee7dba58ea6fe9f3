package dev.skewer.tests.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.tests.Db;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.sf.jasperreports.engine.JRException;
import net.sf.jasperreports.engine.JRPrintText;
import net.sf.jasperreports.engine.JasperCompileManager;
import net.sf.jasperreports.engine.JasperFillManager;
import net.sf.jasperreports.engine.JasperPrint;
import net.sf.jasperreports.engine.design.JRDesignBand;
import net.sf.jasperreports.engine.design.JRDesignExpression;
import net.sf.jasperreports.engine.design.JRDesignField;
import net.sf.jasperreports.engine.design.JRDesignParameter;
import net.sf.jasperreports.engine.design.JRDesignQuery;
import net.sf.jasperreports.engine.design.JRDesignSection;
import net.sf.jasperreports.engine.design.JRDesignTextField;
import net.sf.jasperreports.engine.design.JasperDesign;
import org.junit.jupiter.api.Test;

/** JasperReports fills a report from a server, with parameters of its own making. */
class ReportTest {
  @Test
  void aReportShowsTheRowsThatItsParametersPick() throws SQLException, JRException {
    JasperDesign design = new JasperDesign();
    design.setName("ports");
    JRDesignQuery query = new JRDesignQuery();
    query.setText(
        "SELECT name, tons FROM {oj ports p LEFT JOIN cargo c ON c.port = p.id} WHERE opened < $P{before} AND $X{IN, p.id, ids} ORDER BY name {limit 2}");
    design.setQuery(query);
    design.addParameter(parameter("before", java.util.Date.class));
    design.addParameter(parameter("ids", List.class));
    JRDesignBand band = new JRDesignBand();
    band.setHeight(20);
    show(design, band, "name", String.class);
    show(design, band, "tons", BigDecimal.class);
    ((JRDesignSection) design.getDetailSection()).addBand(band);

    try (SkewerServer server = Servers.onLoopback().start();
        Db db = new Db(server.jdbcUrl())) {
      db.run(
          "CREATE TABLE ports AS SELECT * FROM (VALUES (1, 'Bergen', DATE '1900-01-01'), (2, 'Cork', DATE '1950-01-01'), (3, 'Aden', DATE '2050-01-01'), (4, 'Dover', DATE '1900-01-01')) t(id, name, opened)",
          "CREATE TABLE cargo AS SELECT 2 AS port, 12.50 AS tons");
      Map<String, Object> values =
          new HashMap<>(
              Map.of(
                  "before",
                  java.util.Date.from(Instant.parse("2000-01-01T00:00:00Z")),
                  "ids",
                  List.of(1, 2, 3, 4)));
      JasperPrint print =
          JasperFillManager.fillReport(
              JasperCompileManager.compileReport(design), values, db.connection());
      assertThat(print.getPages().get(0).getElements())
          .map(text -> ((JRPrintText) text).getFullText())
          .containsExactly("Bergen", "", "Cork", "12.50");
    }
  }

  private static JRDesignParameter parameter(String name, Class<?> type) {
    JRDesignParameter parameter = new JRDesignParameter();
    parameter.setName(name);
    parameter.setValueClass(type);
    return parameter;
  }

  private static void show(JasperDesign design, JRDesignBand band, String column, Class<?> type)
      throws JRException {
    JRDesignField field = new JRDesignField();
    field.setName(column);
    field.setValueClass(type);
    design.addField(field);
    JRDesignTextField text = new JRDesignTextField();
    text.setX(200 * band.getChildren().size());
    text.setWidth(200);
    text.setHeight(20);
    text.setBlankWhenNull(true);
    text.setExpression(new JRDesignExpression("$F{" + column + "}"));
    band.addElement(text);
  }
}
