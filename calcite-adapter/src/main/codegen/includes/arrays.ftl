<#-- Dimensions, in SQL's notation and in the papers'. -->

<#-- i FROM 1 TO 6 CHUNK 3 -->
void AddDimension(List<Syntax.DimensionSyntax> dimensions) :
{
    final SqlIdentifier name;
    SqlNode from = null;
    SqlNode to = null;
    SqlNode chunk = null;
}
{
    name = SimpleIdentifier()
    [
        LOOKAHEAD(1) <FROM> from = Expression(ExprContext.ACCEPT_NON_QUERY)
        <TO> to = Expression(ExprContext.ACCEPT_NON_QUERY)
    ]
    [ LOOKAHEAD(1) <CHUNK> chunk = Expression(ExprContext.ACCEPT_NON_QUERY) ]
    { dimensions.add(new Syntax.DimensionSyntax(name, from, to, chunk)); }
}

<#-- <v1:int, v2:float>[i=1,6,3, j=1,6,3] -->
void PaperSchema(List<Syntax.ColumnSyntax> columns, List<Syntax.DimensionSyntax> dimensions) :
{
}
{
    ( <NE> | <LT> [ AddAttribute(columns) ( <COMMA> AddAttribute(columns) )* ] <GT> )
    <LBRACKET>
    [ AddPaperDimension(columns, dimensions) ( ( <COMMA> | <SEMICOLON> ) AddPaperDimension(columns, dimensions) )* ]
    <RBRACKET>
}

void AddAttribute(List<Syntax.ColumnSyntax> columns) :
{
    final SqlIdentifier name;
    final SqlDataTypeSpec type;
}
{
    name = SimpleIdentifier() <COLON> type = DataType() { columns.add(new Syntax.ColumnSyntax(name, type, true, null)); }
}

void AddPaperDimension(List<Syntax.ColumnSyntax> columns, List<Syntax.DimensionSyntax> dimensions) :
{
    final SqlIdentifier name;
    final SqlNode from;
    final SqlNode to;
    final SqlNode chunk;
}
{
    name = SimpleIdentifier() <EQ> from = PaperNumber() <COMMA> to = PaperNumber() <COMMA> chunk = PaperNumber()
    {
        columns.add(dimensions.size(), new Syntax.ColumnSyntax(name, bigint(name.getParserPosition()), false, null));
        dimensions.add(new Syntax.DimensionSyntax(name, from, to, chunk));
    }
}

<#-- -5, or 128M -->
SqlNode PaperNumber() :
{
    final SqlNode number;
    final SqlIdentifier suffix;
}
{
    number = NumericLiteral()
    [ LOOKAHEAD(1) suffix = SimpleIdentifier() { return scaled(number, suffix); } ]
    { return number; }
}

<#-- SELECT ... INTO name [schema] -->
void Into() :
{
    final SqlIdentifier name;
    final List<Syntax.ColumnSyntax> columns = new ArrayList<Syntax.ColumnSyntax>();
    final List<Syntax.DimensionSyntax> dimensions = new ArrayList<Syntax.DimensionSyntax>();
}
{
    <INTO> name = CompoundIdentifier() [ LOOKAHEAD(1) PaperSchema(columns, dimensions) ]
    { into(name, columns, dimensions); }
}
