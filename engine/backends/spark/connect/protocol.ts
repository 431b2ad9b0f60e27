// The part of the Spark Connect protocol that we speak. A live test checks every field against Spark's descriptors.
// Under this edition a field is sent exactly when it is set, so Spark's `oneof` and `optional` need no declaring.
import protobuf from 'protobufjs';

const CALLS = `
message UserContext { string user_id = 1; }
message Plan { Relation root = 1; Command command = 2; }

message ConfigRequest {
  string session_id = 1; UserContext user_context = 2; Operation operation = 3; string client_type = 4;
  string client_observed_server_side_session_id = 8;
  message Operation { Set set = 1; }
  message Set { repeated KeyValue pairs = 1; }
}
message KeyValue { string key = 1; string value = 2; }
message ConfigResponse { string server_side_session_id = 4; }

message AnalyzePlanRequest {
  string session_id = 1; UserContext user_context = 2; string client_type = 3; Explain explain = 5;
  SparkVersion spark_version = 10; InputFiles input_files = 9; string client_observed_server_side_session_id = 17;
  message InputFiles { Plan plan = 1; }
  message SparkVersion {}
  message Explain {
    Plan plan = 1; ExplainMode explain_mode = 2;
    enum ExplainMode { EXPLAIN_MODE_UNSPECIFIED = 0; EXPLAIN_MODE_SIMPLE = 1; }
  }
}
message AnalyzePlanResponse {
  Explain explain = 3; InputFiles input_files = 7; SparkVersion spark_version = 8;
  message SparkVersion { string version = 1; }
  message InputFiles { repeated string files = 1; }
  message Explain { string explain_string = 1; }
}

message ExecutePlanRequest {
  string session_id = 1; UserContext user_context = 2; Plan plan = 3; string client_type = 4;
  repeated RequestOption request_options = 5; string operation_id = 6;
  string client_observed_server_side_session_id = 8;
  message RequestOption { ReattachOptions reattach_options = 1; }
}
message ReattachOptions { bool reattachable = 1; }
message ExecutePlanResponse {
  ArrowBatch arrow_batch = 2; string response_id = 13; ResultComplete result_complete = 14;
  ExecutionProgress execution_progress = 18; CheckpointCommandResult checkpoint_command_result = 19;
  message ArrowBatch { int64 row_count = 1; bytes data = 2; int64 start_offset = 3; }
  message ResultComplete {}
  message ExecutionProgress {
    repeated StageInfo stages = 1;
    message StageInfo { int64 stage_id = 1; int64 num_tasks = 2; int64 num_completed_tasks = 3; bool done = 5; }
  }
}
message CheckpointCommandResult { CachedRemoteRelation relation = 1; }

message ReattachExecuteRequest {
  string session_id = 1; UserContext user_context = 2; string operation_id = 3; string client_type = 4;
  string last_response_id = 5; string client_observed_server_side_session_id = 6;
}
message ReleaseExecuteRequest {
  string session_id = 1; UserContext user_context = 2; string operation_id = 3; string client_type = 4;
  ReleaseAll release_all = 5; ReleaseUntil release_until = 6; string client_observed_server_side_session_id = 7;
  message ReleaseAll {}
  message ReleaseUntil { string response_id = 1; }
}
message ReleaseExecuteResponse {}
message InterruptRequest {
  string session_id = 1; UserContext user_context = 2; string client_type = 3; InterruptType interrupt_type = 4;
  string operation_id = 6; string client_observed_server_side_session_id = 7;
  enum InterruptType { INTERRUPT_TYPE_UNSPECIFIED = 0; INTERRUPT_TYPE_OPERATION_ID = 3; }
}
message InterruptResponse {}
message ReleaseSessionRequest { string session_id = 1; UserContext user_context = 2; string client_type = 3; }
message ReleaseSessionResponse {}
message FetchErrorDetailsRequest {
  string session_id = 1; UserContext user_context = 2; string error_id = 3; string client_type = 4;
  string client_observed_server_side_session_id = 5;
}
message FetchErrorDetailsResponse {
  repeated Error errors = 2;
  message Error { string message = 2; }
}`;

const COMMANDS = `
message Command {
  WriteOperation write_operation = 2; CheckpointCommand checkpoint_command = 14;
  RemoveCachedRemoteRelationCommand remove_cached_remote_relation_command = 15;
}
message WriteOperation {
  Relation input = 1; string source = 2; string path = 3; SaveMode mode = 5; map<string, string> options = 9;
  enum SaveMode {
    SAVE_MODE_UNSPECIFIED = 0; SAVE_MODE_APPEND = 1; SAVE_MODE_OVERWRITE = 2; SAVE_MODE_ERROR_IF_EXISTS = 3;
  }
}
message CheckpointCommand { Relation relation = 1; bool local = 2; bool eager = 3; }
message RemoveCachedRemoteRelationCommand { CachedRemoteRelation relation = 1; }`;

const RELATIONS = `
message Relation {
  Read read = 2; Project project = 3; Filter filter = 4; Join join = 5; SetOperation set_op = 6; Sort sort = 7;
  Limit limit = 8; Aggregate aggregate = 9; LocalRelation local_relation = 11; Range range = 15; ToDF to_df = 18;
  Hint hint = 24; RepartitionByExpression repartition_by_expression = 27;
  CachedRemoteRelation cached_remote_relation = 37;
}
message Read {
  DataSource data_source = 2;
  message DataSource { string format = 1; string schema = 2; map<string, string> options = 3; repeated string paths = 4; }
}
message Project { Relation input = 1; repeated Expression expressions = 3; }
message Filter { Relation input = 1; Expression condition = 2; }
message Join {
  Relation left = 1; Relation right = 2; Expression join_condition = 3; JoinType join_type = 4;
  enum JoinType {
    JOIN_TYPE_UNSPECIFIED = 0; JOIN_TYPE_INNER = 1; JOIN_TYPE_FULL_OUTER = 2; JOIN_TYPE_LEFT_OUTER = 3;
    JOIN_TYPE_RIGHT_OUTER = 4; JOIN_TYPE_LEFT_ANTI = 5; JOIN_TYPE_LEFT_SEMI = 6;
  }
}
message SetOperation {
  Relation left_input = 1; Relation right_input = 2; SetOpType set_op_type = 3; bool is_all = 4;
  enum SetOpType { SET_OP_TYPE_UNSPECIFIED = 0; SET_OP_TYPE_UNION = 2; }
}
message Sort { Relation input = 1; repeated Expression.SortOrder order = 2; bool is_global = 3; }
message Limit { Relation input = 1; int32 limit = 2; }
message Aggregate {
  Relation input = 1; GroupType group_type = 2; repeated Expression grouping_expressions = 3;
  repeated Expression aggregate_expressions = 4;
  enum GroupType { GROUP_TYPE_UNSPECIFIED = 0; GROUP_TYPE_GROUPBY = 1; }
}
message LocalRelation { bytes data = 1; }
message Range { int64 start = 1; int64 end = 2; int64 step = 3; int32 num_partitions = 4; }
message ToDF { Relation input = 1; repeated string column_names = 2; }
message Hint { Relation input = 1; string name = 2; }
message RepartitionByExpression { Relation input = 1; repeated Expression partition_exprs = 2; int32 num_partitions = 3; }
message CachedRemoteRelation { string relation_id = 1; }`;

const EXPRESSIONS = `
message Expression {
  Literal literal = 1; UnresolvedAttribute unresolved_attribute = 2; UnresolvedFunction unresolved_function = 3;
  UnresolvedStar unresolved_star = 5; Alias alias = 6; Cast cast = 7; Window window = 11;
  UnresolvedExtractValue unresolved_extract_value = 12; DirectShufflePartitionID direct_shuffle_partition_id = 22;
  message Literal {
    DataType null = 1; bytes binary = 2; bool boolean = 3; int32 integer = 6; int64 long = 7; double double = 11;
    string string = 13; int32 date = 16; Array array = 22;
    message Array { DataType element_type = 1; repeated Literal elements = 2; }
  }
  message UnresolvedAttribute { string unparsed_identifier = 1; }
  message UnresolvedFunction { string function_name = 1; repeated Expression arguments = 2; }
  message UnresolvedStar {}
  message UnresolvedExtractValue { Expression child = 1; Expression extraction = 2; }
  message DirectShufflePartitionID { Expression child = 1; }
  message Alias { Expression expr = 1; repeated string name = 2; }
  message Cast {
    Expression expr = 1; DataType type = 2; EvalMode eval_mode = 4;
    enum EvalMode { EVAL_MODE_UNSPECIFIED = 0; EVAL_MODE_TRY = 3; }
  }
  message SortOrder {
    Expression child = 1; SortDirection direction = 2; NullOrdering null_ordering = 3;
    enum SortDirection { SORT_DIRECTION_UNSPECIFIED = 0; SORT_DIRECTION_ASCENDING = 1; SORT_DIRECTION_DESCENDING = 2; }
    enum NullOrdering { SORT_NULLS_UNSPECIFIED = 0; SORT_NULLS_FIRST = 1; SORT_NULLS_LAST = 2; }
  }
  message Window {
    Expression window_function = 1; repeated Expression partition_spec = 2; repeated SortOrder order_spec = 3;
    WindowFrame frame_spec = 4;
    message WindowFrame {
      FrameType frame_type = 1; FrameBoundary lower = 2; FrameBoundary upper = 3;
      enum FrameType { FRAME_TYPE_UNDEFINED = 0; FRAME_TYPE_ROW = 1; FRAME_TYPE_RANGE = 2; }
      message FrameBoundary { bool current_row = 1; bool unbounded = 2; Expression value = 3; }
    }
  }
}
message DataType {
  NULL null = 1; Binary binary = 2; Boolean boolean = 3; Byte byte = 4; Short short = 5; Integer integer = 6;
  Long long = 7; Float float = 8; Double double = 9; Decimal decimal = 10; String string = 11; Date date = 14;
  Timestamp timestamp = 15; TimestampNTZ timestamp_ntz = 16; Array array = 20; Struct struct = 21; Map map = 22;
  message NULL {} message Binary {} message Boolean {} message Byte {} message Short {} message Integer {}
  message Long {} message Float {} message Double {} message String {} message Date {} message Timestamp {}
  message TimestampNTZ {}
  message Decimal { int32 scale = 1; int32 precision = 2; }
  message Array { DataType element_type = 1; bool contains_null = 2; }
  message Struct { repeated StructField fields = 1; }
  message StructField { string name = 1; DataType data_type = 2; bool nullable = 3; }
  message Map { DataType key_type = 1; DataType value_type = 2; bool value_contains_null = 3; }
}`;

/** gRPC's own way of saying more about an error. */
const ERROR_DETAILS = `
message Status { repeated Detail details = 3; }
message Detail { string type_url = 1; bytes value = 2; }
message ErrorInfo { map<string, string> metadata = 3; }`;

function parse(messages: string): protobuf.Root {
  return protobuf.parse(`edition = "2023"; ${messages}`).root;
}

export const SERVICE = 'spark.connect.SparkConnectService';
export const sparkMessages = parse(CALLS + COMMANDS + RELATIONS + EXPRESSIONS);
export const errorMessages = parse(ERROR_DETAILS);

/** A message as a plain object. Fields are in camel case, and 64-bit integers are numbers or decimal text. */
export type Message = Readonly<Record<string, unknown>>;

/** A 64-bit integer as it is decoded. `Number()` converts it. */
type Int64 = number | object;

export interface StageInfo {
  readonly stageId: Int64;
  readonly numTasks: Int64;
  readonly numCompletedTasks: Int64;
  readonly done: boolean;
}

export interface ExecuteResponse {
  readonly responseId: string;
  readonly arrowBatch: { readonly rowCount: Int64; readonly data: Uint8Array; readonly startOffset: Int64 } | null;
  readonly executionProgress: { readonly stages: readonly StageInfo[] } | null;
  readonly checkpointCommandResult: { readonly relation: { readonly relationId: string } } | null;
  readonly resultComplete: object | null;
}

/** The values of one of Spark's enums, by name. */
export function enumValues(name: string): Readonly<Record<string, number>> {
  return sparkMessages.lookupEnum(name).values;
}

/** How deep a server lets messages nest, unless its `spark.connect.grpc.marshallerRecursionLimit` was changed. */
export const MAX_NESTING = 1024;

export function encode(type: string, message: Message): Buffer {
  // The library's own limit is too low for a plan. It is global, so the host application gets it back.
  const { recursionLimit } = protobuf.util;
  protobuf.util.recursionLimit = MAX_NESTING;
  try {
    const bytes = sparkMessages.lookupType(type).encode(message).finish();
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  } finally {
    protobuf.util.recursionLimit = recursionLimit;
  }
}

export function decode<Decoded>(type: string, bytes: Uint8Array, messages = sparkMessages): Decoded {
  return messages.lookupType(type).decode(bytes) as Decoded;
}
