package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.reflect.Reflection;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import java.util.stream.Stream;
import net.hydromatic.quidem.Quidem;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs the SQL scripts, which hold each statement beside its result, on one node and on three. */
class ScriptTest {
  static Stream<Arguments> scripts() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("src/test/sql"))) {
      return files.sorted().toList().stream()
          .flatMap(file -> Stream.of(Arguments.of(file, 1), Arguments.of(file, 3)));
    }
  }

  @ParameterizedTest
  @MethodSource("scripts")
  void givesTheResultsItShows(Path script, int nodes) throws IOException {
    String text = Files.readString(script);
    StringWriter actual = new StringWriter();
    try (Db db = Db.onNodes(nodes)) {
      new Quidem(
              Quidem.configBuilder()
                  .withReader(new StringReader(text))
                  .withWriter(actual)
                  .withConnectionFactory(
                      (name, reference) -> reference ? null : forQuidem(db.connection()))
                  .build())
          .execute();
    }
    Path result =
        Files.writeString(Path.of("target", script.getFileName() + ".out"), actual.toString());
    assertThat(result).hasSameTextualContentAs(script);
  }

  /**
   * Quidem runs every statement that should fail as a query, which the driver would refuse for a
   * write.
   */
  private static Connection forQuidem(Connection connection) {
    return Reflection.newProxy(
        Connection.class,
        (proxy, method, arguments) -> {
          Object result = pass(connection, method, arguments);
          return result instanceof Statement statement ? takingWritesAsQueries(statement) : result;
        });
  }

  private static Statement takingWritesAsQueries(Statement statement) {
    return Reflection.newProxy(
        Statement.class,
        (proxy, method, arguments) -> {
          if (!method.getName().equals("executeQuery")) {
            return pass(statement, method, arguments);
          }
          assertThat(statement.execute((String) arguments[0]))
              .as("%s returns rows", arguments[0])
              .isTrue();
          return statement.getResultSet();
        });
  }

  private static Object pass(Object target, Method method, Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }
}
