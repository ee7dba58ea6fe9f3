package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  /** Every package, from the bottom up: each may use only those before it. */
  private static final List<String> ORDER =
      Splitter.on(CharMatcher.whitespace())
          .omitEmptyStrings()
          .splitToList(
              """
      costmodel.cost costmodel.partition costmodel.assign costmodel.transfer costmodel.schedule costmodel.site
      node.error node.column node.arrow node.array node.shape node.plan node.runtime node.expr node.store node.aggregate node.file node.order node.join node.shuffle node.exec node.rpc
      optimizer.function optimizer.statistics optimizer.trait optimizer.rel optimizer.metadata
      optimizer.subquery optimizer.rule
      adapter.parser adapter.catalog adapter.engine adapter.site adapter.cluster adapter.settings
      adapter.pushdown adapter.compile adapter.stage adapter.join adapter.federation adapter.distribution
      adapter.coordinator adapter.ddl adapter.session
      jdbc.wire jdbc.client jdbc.driver jdbc.console jdbc.server jdbc.cli
      tests.bench
      """);

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("dev.skewer");

  @Test
  void everyPackageHasItsPlace() {
    assertThat(CLASSES.stream().map(ArchitectureTest::layer).distinct())
        .contains("node.join", "jdbc.cli")
        .isSubsetOf(ORDER);
  }

  @Test
  void dependenciesPointDownOnly() {
    assertThat(
            dependencies()
                .filter(
                    use ->
                        ORDER.indexOf(layer(use.getTargetClass()))
                            > ORDER.indexOf(layer(use.getOriginClass()))))
        .isEmpty();
  }

  @Test
  void nodesMakeNoPlans() {
    assertThat(uses("node.", "dev.skewer.costmodel")).isEmpty();
  }

  @Test
  void theCostModelKnowsOnlyNumbers() {
    assertThat(uses("costmodel.", "org.apache.calcite")).isEmpty();
    assertThat(uses("costmodel.", "org.apache.arrow")).isEmpty();
  }

  @Test
  void theProductNeverUsesItsPeer() {
    assertThat(
            uses("", "org.duckdb").filter(use -> !layer(use.getOriginClass()).startsWith("tests.")))
        .isEmpty();
  }

  private static Stream<Dependency> uses(String fromLayer, String toPackage) {
    return dependencies()
        .filter(
            use ->
                layer(use.getOriginClass()).startsWith(fromLayer)
                    && use.getTargetClass().getPackageName().startsWith(toPackage));
  }

  private static Stream<Dependency> dependencies() {
    return CLASSES.stream().flatMap(type -> type.getDirectDependenciesFromSelf().stream());
  }

  /** A package's subpackages count as part of it. */
  private static String layer(JavaClass type) {
    return type.getPackageName().replaceAll("^dev\\.skewer\\.(\\w+\\.\\w+).*", "$1");
  }
}
