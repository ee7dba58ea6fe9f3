package dev.skewer.optimizer.rule;

import static dev.skewer.optimizer.rule.Plans.assertDeclines;
import static dev.skewer.optimizer.rule.Plans.assertRewrites;
import static dev.skewer.optimizer.rule.Plans.rule;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.optimizer.rel.Asof;
import dev.skewer.optimizer.rel.Unnest;
import dev.skewer.optimizer.subquery.SubqueryOrder;
import dev.skewer.optimizer.subquery.Unnesting;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.tools.RelBuilder;
import org.junit.jupiter.api.Test;

/** The rules that turn SQL's richer operators into those that the nodes have. */
class LoweringRulesTest {
  @Test
  void rollupBecomesAUnionOfGroupings() {
    assertRewrites(
        rule(new GroupingSetsRule()),
        Plans.of("SELECT ak, SUM(ax) FROM a GROUP BY ROLLUP (ak)"),
        "Aggregate(a)",
        "Union(Project(Aggregate(a)), Project(Aggregate(a)))");
  }

  @Test
  void aPlainGroupingStays() {
    assertDeclines(rule(new GroupingSetsRule()), Plans.of("SELECT ak, SUM(ax) FROM a GROUP BY ak"));
  }

  @Test
  void exceptBecomesAGroupingOfMarkedRows() {
    assertRewrites(
        rule(new SetOperationRule()),
        Plans.of("SELECT * FROM a EXCEPT SELECT * FROM b"),
        "Minus(Project(a), Project(b))",
        "Project(Filter[$f2 AND $f3](Aggregate(Union(Project(Project(a)), Project(Project(b))))))");
  }

  @Test
  void aUnionStays() {
    assertDeclines(
        rule(new SetOperationRule()), Plans.of("SELECT * FROM a UNION ALL SELECT * FROM b"));
  }

  @Test
  void anOrderedDistinctBecomesAFilterOnFirstRows() {
    Aggregate before =
        (Aggregate)
            Plans.of(
                "SELECT ak, COLLECT(DISTINCT ax) WITHIN GROUP (ORDER BY ax) FROM a GROUP BY ak");
    Aggregate after = (Aggregate) rule(new OrderedDistinctRule()).apply(before);

    assertThat(Plans.text(before)).isEqualTo("Aggregate(a)");
    assertThat(Plans.text(after)).isEqualTo("Aggregate(Project(a))");
    assertThat(after.getAggCallList().get(0).isDistinct()).isFalse();
    assertThat(after.getAggCallList().get(0).filterArg).isEqualTo(2);
  }

  @Test
  void aDistinctWithoutAnOrderStays() {
    assertDeclines(
        rule(new OrderedDistinctRule()),
        Plans.of("SELECT ak, COUNT(DISTINCT ax) FROM a GROUP BY ak"));
  }

  @Test
  void eachPartitioningGetsAWindowOperator() {
    assertRewrites(
        WindowPlanner::apply,
        Plans.of("SELECT MAX(ax) OVER (PARTITION BY ak), MAX(ak) OVER (PARTITION BY ax) FROM a"),
        "Project(a)",
        "Project(BatchWindow(BatchWindow(Project(a))))");
  }

  @Test
  void aWindowFunctionThatNodesLackIsRefused() {
    assertThatThrownBy(
            () ->
                WindowPlanner.apply(
                    Plans.of("SELECT SINGLE_VALUE(ax) OVER (PARTITION BY ak) FROM a")))
        .hasMessageContaining("SINGLE_VALUE is not supported");
  }

  @Test
  void aListIsTakenApartWhereItsRowLies() {
    assertThat(Plans.text(unnest(Plans.of("SELECT * FROM a, UNNEST(ARRAY[ak, ax]) u(e)"))))
        .contains("Unnest(")
        .doesNotContain("inner[", "Correlate");
  }

  @Test
  void aFilterPassesAnUnnestUnlessItReadsAnElement() {
    RelNode unnest = new Unnest(Plans.of("SELECT ARRAY[ax] AS e, ak FROM a"), 1);
    RelBuilder builder = Plans.builder(unnest);
    IntFunction<RelNode> positive =
        column ->
            builder
                .push(unnest)
                .filter(builder.greaterThan(builder.field(column), builder.literal(0)))
                .build();

    assertRewrites(
        rule(new UnnestFilterRule()),
        positive.apply(2),
        "Filter[ak > 0](Unnest(Project(a)))",
        "Unnest(Filter[ak > 0](Project(a)))");
    assertDeclines(rule(new UnnestFilterRule()), positive.apply(0));
  }

  @Test
  void theJoinOfAnExistsKeepsItsOwnCondition() {
    assertThat(
            Plans.text(
                unnest(
                    Plans.of(
                        "SELECT * FROM s WHERE NOT EXISTS (SELECT * FROM a, b WHERE ak = bk AND ax = sk)"))))
        .contains("anti[ax = sk](s, Filter[ak = bk](");
  }

  @Test
  void aSubquerysOrderGoesToALimitAndNotToAJoin() {
    RelNode sorted = Plans.of("SELECT * FROM a ORDER BY ax");
    RelBuilder builder = Plans.builder(sorted);
    UnaryOperator<RelNode> rule = plan -> SubqueryOrder.apply(plan, builder);
    RelNode filtered =
        builder
            .push(sorted)
            .filter(builder.greaterThan(builder.field(0), builder.literal(0)))
            .build();

    assertRewrites(
        rule,
        builder.push(filtered).limit(0, 1).build(),
        "Sort(Filter[ak > 0](Sort(Project(a))))",
        "Sort(Filter[ak > 0](Project(a)))");
    assertThat(
            Plans.text(
                rule.apply(builder.push(sorted).push(sorted).join(JoinRelType.INNER).build())))
        .doesNotContain("Sort");
  }

  @Test
  void anAsofJoinBecomesAWindowOverBothSides() {
    RelNode join = Plans.of("SELECT * FROM a JOIN b ON ak = bk AND ax >= bx");

    assertThat(
            Plans.text(WindowPlanner.apply(AsofJoins.apply(new Asof(join), Plans.builder(join)))))
        .contains("BatchWindow(Project(Union(")
        .doesNotContain("inner[");
    assertDeclines(plan -> AsofJoins.apply(plan, Plans.builder(plan)), join);
  }

  @Test
  void inBecomesASemiJoinAndNotExistsAnAntiJoin() {
    assertRewrites(
        LoweringRulesTest::unnest,
        Plans.of("SELECT * FROM a WHERE ak IN (SELECT sk FROM s)"),
        "Filter[subquery](a)",
        "semi[ak = sk](a, s)");
    assertThat(
            Plans.text(
                unnest(
                    Plans.of("SELECT * FROM a WHERE NOT EXISTS (SELECT * FROM s WHERE sk = ak)"))))
        .contains("anti[")
        .doesNotContain("subquery");
  }

  @Test
  void notInIsNoAntiJoinIfANullCouldMakeItUnknown() {
    assertThat(Plans.text(unnest(Plans.of("SELECT * FROM a WHERE ak NOT IN (SELECT sx FROM s)"))))
        .doesNotContain("anti[", "subquery");
  }

  private static RelNode unnest(RelNode plan) {
    return Unnesting.apply(plan, plain -> plain, grouping -> grouping);
  }
}
