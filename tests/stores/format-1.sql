BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('d215da69-37a2-422a-b41b-0c8979cbc85c','1',1797761416000,1797761416000,'sparewise');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('2261518c16264b328f59d16cb083ad10',1,'part',NULL,NULL,'2261518c16264b328f59d16cb083ad10.0',1797761417471,1797761417477,NULL,'sparewise',1797761417000);
INSERT INTO "operation_outputs" VALUES('2261518c16264b328f59d16cb083ad10',2,'wait','{}',NULL,NULL,1797761417479,1797761417521,'portable_json','sparewise',1797761417000);
INSERT INTO "operation_outputs" VALUES('6ad24f4ac4e141e3a23d53697e48da04',1,'part',NULL,NULL,'6ad24f4ac4e141e3a23d53697e48da04.0',1797761417595,1797761417596,NULL,'sparewise',1797761417000);
INSERT INTO "operation_outputs" VALUES('6ad24f4ac4e141e3a23d53697e48da04',2,'wait','{}',NULL,NULL,1797761417598,1797761418855,'portable_json','sparewise',1797761418000);
INSERT INTO "operation_outputs" VALUES('6ffefee560044c19abd8acdda20b13dc',1,'part',NULL,NULL,'6ffefee560044c19abd8acdda20b13dc.0',1797761418932,1797761418934,NULL,'sparewise',1797761418000);
INSERT INTO "operation_outputs" VALUES('6ffefee560044c19abd8acdda20b13dc',2,'wait','{}',NULL,NULL,1797761418936,1797761418975,'portable_json','sparewise',1797761418000);
INSERT INTO "operation_outputs" VALUES('77b8799e7f4f466d92203a53f8cbee62',1,'part',NULL,NULL,'77b8799e7f4f466d92203a53f8cbee62.0',1797761419056,1797761419058,NULL,'sparewise',1797761419000);
INSERT INTO "operation_outputs" VALUES('77b8799e7f4f466d92203a53f8cbee62',2,'wait','{"problem":{"type":"urn:sparewise:invalid-request","title":"The request is not valid","status":422,"detail":"request.asset_column: No column was recognised that names the machine. Name one of these: ''a'', ''b''.","errors":[{"field":"request.asset_column","message":"No column was recognised that names the machine. Name one of these: ''a'', ''b''."}]}}',NULL,NULL,1797761419060,1797761419098,'portable_json','sparewise',1797761419000);
INSERT INTO "operation_outputs" VALUES('1f9bb366e80e480390c11ebb11fccaba',1,'part',NULL,NULL,'1f9bb366e80e480390c11ebb11fccaba.0',1797761419128,1797761419130,NULL,'sparewise',1797761419000);
INSERT INTO "operation_outputs" VALUES('797b470fe3044f8db55e2b2a18f29c0b',1,'part',NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b.0',1797761421225,1797761421227,NULL,'sparewise',1797761421000);
INSERT INTO "operation_outputs" VALUES('797b470fe3044f8db55e2b2a18f29c0b',2,'part',NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b.1',1797761421229,1797761421231,NULL,'sparewise',1797761421000);
INSERT INTO "operation_outputs" VALUES('797b470fe3044f8db55e2b2a18f29c0b',3,'part',NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b.2',1797761421232,1797761421234,NULL,'sparewise',1797761421000);
INSERT INTO "operation_outputs" VALUES('797b470fe3044f8db55e2b2a18f29c0b',4,'part',NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b.3',1797761421235,1797761421236,NULL,'sparewise',1797761421000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('C4ABA818CFCE6D8F2A57DE629303385B','jobs',NULL,16,NULL,NULL,1,0,0.3,1797761416000,1797761416155,'sparewise',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('3EA7807E0F5315ACC8D7B18188B113FE','parts',NULL,2,NULL,NULL,1,0,0.3,1797761416000,1797761416160,'sparewise',NULL,NULL,NULL,NULL);
CREATE TABLE sparewise_workers (
	id VARCHAR(64) NOT NULL, 
	beats BIGINT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "sparewise_workers" VALUES('3c8a26f001264e529bb4d93965996a94',13);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('2261518c16264b328f59d16cb083ad10','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"mttf","request":"{\"system\": {\"fleet\": {\"operating\": 10, \"spares\": 2, \"mtbf\": \"500 h\"}, \"repair\": {\"repairers\": 2, \"mttr\": \"24 h\"}}, \"start\": {\"failed\": 1}}","spans":[]}]}',1797761416000);
INSERT INTO "workflow_input" VALUES('2261518c16264b328f59d16cb083ad10.0','{"namedArgs":{},"positionalArgs":["2261518c16264b328f59d16cb083ad10",0]}',1797761417000);
INSERT INTO "workflow_input" VALUES('6ad24f4ac4e141e3a23d53697e48da04','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"sweep","request":"{\"system\": {\"fleet\": {\"operating\": 1000000, \"failure_rate\": 0.5, \"spares\": 510000}, \"repair\": {\"repairers\": 600000, \"repair_rate\": 1.0}}, \"vary\": {\"repair.repair_rate\": {\"min\": 0.9, \"max\": 1.1, \"steps\": 30}}, \"measures\": [\"availability\", \"mttf\"]}","spans":[]}]}',1797761417000);
INSERT INTO "workflow_input" VALUES('6ad24f4ac4e141e3a23d53697e48da04.0','{"namedArgs":{},"positionalArgs":["6ad24f4ac4e141e3a23d53697e48da04",0]}',1797761417000);
INSERT INTO "workflow_input" VALUES('6ffefee560044c19abd8acdda20b13dc','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"estimate","request":"{\"table\": \"asset,failed_at,restored_at\\npump-1,2024-01-15 08:00,2024-01-15 14:30\\npump-2,2024-02-03 22:10,2024-02-05 06:00\\npump-1,2024-03-20 11:45,2024-03-20 21:15\\n\", \"machines\": 10}","spans":[]}]}',1797761418000);
INSERT INTO "workflow_input" VALUES('6ffefee560044c19abd8acdda20b13dc.0','{"namedArgs":{},"positionalArgs":["6ffefee560044c19abd8acdda20b13dc",0]}',1797761418000);
INSERT INTO "workflow_input" VALUES('77b8799e7f4f466d92203a53f8cbee62','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"estimate","request":"{\"table\": \"a,b\\n1,2\\n\"}","spans":[]}]}',1797761419000);
INSERT INTO "workflow_input" VALUES('77b8799e7f4f466d92203a53f8cbee62.0','{"namedArgs":{},"positionalArgs":["77b8799e7f4f466d92203a53f8cbee62",0]}',1797761419000);
INSERT INTO "workflow_input" VALUES('1f9bb366e80e480390c11ebb11fccaba','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"simulate","request":"{\"system\": {\"fleet\": {\"operating\": 10, \"failure_rate\": 0.01}, \"repair\": {\"repairers\": 2, \"repair_rate\": 1.0}}, \"horizon\": 50000000000.0}","spans":[]}]}',1797761419000);
INSERT INTO "workflow_input" VALUES('1f9bb366e80e480390c11ebb11fccaba.0','{"namedArgs":{},"positionalArgs":["1f9bb366e80e480390c11ebb11fccaba",0]}',1797761419000);
INSERT INTO "workflow_input" VALUES('797b470fe3044f8db55e2b2a18f29c0b','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"sweep","request":"{\"system\": {\"fleet\": {\"operating\": 1000000, \"failure_rate\": 0.5, \"spares\": 510000}, \"repair\": {\"repairers\": 600000, \"repair_rate\": 1.0}}, \"vary\": {\"repair.repair_rate\": {\"min\": 0.9, \"max\": 1.1, \"steps\": 120}}, \"measures\": [\"availability\", \"mttf\"]}","spans":[[0,30],[30,60],[60,90],[90,120]]}]}',1797761421000);
INSERT INTO "workflow_input" VALUES('797b470fe3044f8db55e2b2a18f29c0b.0','{"namedArgs":{},"positionalArgs":["797b470fe3044f8db55e2b2a18f29c0b",0]}',1797761421000);
INSERT INTO "workflow_input" VALUES('797b470fe3044f8db55e2b2a18f29c0b.1','{"namedArgs":{},"positionalArgs":["797b470fe3044f8db55e2b2a18f29c0b",1]}',1797761421000);
INSERT INTO "workflow_input" VALUES('797b470fe3044f8db55e2b2a18f29c0b.2','{"namedArgs":{},"positionalArgs":["797b470fe3044f8db55e2b2a18f29c0b",2]}',1797761421000);
INSERT INTO "workflow_input" VALUES('797b470fe3044f8db55e2b2a18f29c0b.3','{"namedArgs":{},"positionalArgs":["797b470fe3044f8db55e2b2a18f29c0b",3]}',1797761421000);
INSERT INTO "workflow_input" VALUES('120c785ffdbd4314808ae3337c7ddef3','{"namedArgs":{},"positionalArgs":[{"format":"1","analysis":"optimize","request":"{\"system\": {\"fleet\": {\"operating\": 10, \"spares\": 2, \"mtbf\": \"500 h\"}, \"repair\": {\"repairers\": 2, \"mttr\": \"24 h\"}}, \"cost\": {\"fleet.spares\": 4, \"repair.repairers\": 45, \"mean_short\": 900}, \"search\": {\"fleet.spares\": {\"min\": 0, \"max\": 12}, \"repair.repairers\": {\"min\": 1, \"max\": 4}}, \"constraints\": {\"availability\": {\"min\": 0.999}}}","spans":[]}]}',1797761423000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('2261518c16264b328f59d16cb083ad10.0','{"json":"{\"time_unit\":\"hour\",\"warnings\":[],\"mttf\":846.5277777777778,\"log10_mttf\":2.9276412135231324,\"std\":868.9142974581328}"}',NULL,1797761417000);
INSERT INTO "workflow_output" VALUES('2261518c16264b328f59d16cb083ad10','{"pieces":["2261518c16264b328f59d16cb083ad10.0"]}',NULL,1797761417000);
INSERT INTO "workflow_output" VALUES('6ad24f4ac4e141e3a23d53697e48da04.0','{"json":"{\"time_unit\":\"hour\",\"warnings\":[{\"code\":\"undefined\",\"message\":\"mttf: null where the system may never fail, or it is too large for a double.\"}],\"rows\":[{\"repair.repair_rate\":0.9,\"availability\":0.0,\"mttf\":2.7788168367829313},{\"repair.repair_rate\":0.906896551724138,\"availability\":0.0,\"mttf\":2.8565573646468643},{\"repair.repair_rate\":0.913793103448276,\"availability\":0.0,\"mttf\":2.9427938447986626},{\"repair.repair_rate\":0.920689655172414,\"availability\":3.9693145658386054e-294,\"mttf\":3.039434574806318},{\"repair.repair_rate\":0.927586206896552,\"availability\":8.947885504158782e-229,\"mttf\":3.149099194077132},{\"repair.repair_rate\":0.93448275862069,\"availability\":4.0656512031738156e-172,\"mttf\":3.275520032587625},{\"repair.repair_rate\":0.941379310344828,\"availability\":6.020245679809621e-124,\"mttf\":3.424272295662227},{\"repair.repair_rate\":0.948275862068966,\"availability\":4.651795446345475e-84,\"mttf\":3.604219608171826},{\"repair.repair_rate\":0.955172413793103,\"availability\":2.9847954654524388e-52,\"mttf\":3.8307212536774156},{\"repair.repair_rate\":0.962068965517241,\"availability\":2.5366292530549358e-28,\"mttf\":4.134014056231119},{\"repair.repair_rate\":0.968965517241379,\"availability\":4.6900533743366316e-12,\"mttf\":4.587638384490956},{\"repair.repair_rate\":0.975862068965517,\"availability\":0.0036716295740402086,\"mttf\":5.469026686888488},{\"repair.repair_rate\":0.982758620689655,\"availability\":0.9601533242522069,\"mttf\":14.013535347779477},{\"repair.repair_rate\":0.989655172413793,\"availability\":0.9999999999901092,\"mttf\":2268558976.3313384},{\"repair.repair_rate\":0.996551724137931,\"availability\":1.0,\"mttf\":6.100465448307961e+28},{\"repair.repair_rate\":1.00344827586207,\"availability\":1.0,\"mttf\":3.7320882490837715e+58},{\"repair.repair_rate\":1.01034482758621,\"availability\":1.0,\"mttf\":2.412671961412038e+98},{\"repair.repair_rate\":1.01724137931034,\"availability\":1.0,\"mttf\":8.42936165619082e+147},{\"repair.repair_rate\":1.02413793103448,\"availability\":1.0,\"mttf\":8.478503222883377e+206},{\"repair.repair_rate\":1.03103448275862,\"availability\":1.0,\"mttf\":1.3437046343562024e+275},{\"repair.repair_rate\":1.03793103448276,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.0448275862069,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.05172413793103,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.05862068965517,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.06551724137931,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.07241379310345,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.07931034482759,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.08620689655172,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.09310344827586,\"availability\":1.0,\"mttf\":null},{\"repair.repair_rate\":1.1,\"availability\":1.0,\"mttf\":null}]}"}',NULL,1797761418000);
INSERT INTO "workflow_output" VALUES('6ad24f4ac4e141e3a23d53697e48da04','{"pieces":["6ad24f4ac4e141e3a23d53697e48da04.0"]}',NULL,1797761418000);
INSERT INTO "workflow_output" VALUES('6ffefee560044c19abd8acdda20b13dc.0','{"json":"{\"time_unit\":\"hour\",\"warnings\":[{\"code\":\"window_inferred\",\"message\":\"The window was inferred from the first and last times in the log, which tends to overstate the failure rate. Give start and end.\"},{\"code\":\"includes_waiting\",\"message\":\"The log does not say when work began, so the repair time includes waiting for a repairer. With a limited crew in the model, that wait would be counted twice.\"}],\"machines\":10,\"failures\":3,\"exposure\":15684.666666666666,\"downtime\":47.833333333333336,\"repairs\":3,\"open_repairs\":0,\"failure_rate\":{\"value\":0.0001912696051345263,\"low\":0.00003944439088466027,\"high\":0.0005589709527187268},\"repair_rate\":{\"value\":0.0627177700348432,\"low\":0.012933911976911527,\"high\":0.18328793874025762},\"repair_time_cv\":0.8681204072920395,\"mean_wait\":null,\"system\":{\"time_unit\":\"hour\",\"fleet\":{\"operating\":10,\"spares\":0,\"failure_rate\":0.0001912696051345263,\"fails_while_down\":true},\"repair\":{\"repairers\":10,\"repair_rate\":0.0627177700348432,\"policy\":\"continuous\"}},\"window\":1573.25,\"columns\":{\"asset\":\"asset\",\"start\":\"failed_at\",\"end\":\"restored_at\"},\"rows\":{\"total\":3,\"used\":3,\"merged\":0,\"skipped\":[]},\"groups\":null}"}',NULL,1797761418000);
INSERT INTO "workflow_output" VALUES('6ffefee560044c19abd8acdda20b13dc','{"pieces":["6ffefee560044c19abd8acdda20b13dc.0"]}',NULL,1797761418000);
INSERT INTO "workflow_output" VALUES('77b8799e7f4f466d92203a53f8cbee62.0',NULL,'{"name":"PortableWorkflowError","message":"request.asset_column: No column was recognised that names the machine. Name one of these: ''a'', ''b''.","code":422,"data":{"type":"urn:sparewise:invalid-request","title":"The request is not valid","status":422,"detail":"request.asset_column: No column was recognised that names the machine. Name one of these: ''a'', ''b''.","errors":[{"field":"request.asset_column","message":"No column was recognised that names the machine. Name one of these: ''a'', ''b''."}]}}',1797761419000);
INSERT INTO "workflow_output" VALUES('77b8799e7f4f466d92203a53f8cbee62','{"problem":{"type":"urn:sparewise:invalid-request","title":"The request is not valid","status":422,"detail":"request.asset_column: No column was recognised that names the machine. Name one of these: ''a'', ''b''.","errors":[{"field":"request.asset_column","message":"No column was recognised that names the machine. Name one of these: ''a'', ''b''."}]}}',NULL,1797761419000);
INSERT INTO "workflow_output" VALUES('797b470fe3044f8db55e2b2a18f29c0b.1','{"json":"{\"time_unit\":\"hour\",\"warnings\":[]}","list_name":"rows","list_json":"[{\"repair.repair_rate\":0.950420168067227,\"availability\":2.591270903162584e-73,\"mttf\":3.6686601750541508},{\"repair.repair_rate\":0.952100840336135,\"availability\":1.9669484535466447e-65,\"mttf\":3.7226697439111365},{\"repair.repair_rate\":0.953781512605042,\"availability\":5.021110306590002e-58,\"mttf\":3.7801705942102415},{\"repair.repair_rate\":0.95546218487395,\"availability\":4.339731601124959e-51,\"mttf\":3.8416204278303514},{\"repair.repair_rate\":0.957142857142857,\"availability\":1.2785973028845753e-44,\"mttf\":3.9075722187068775},{\"repair.repair_rate\":0.958823529411765,\"availability\":1.292996991992746e-38,\"mttf\":3.9787024637571125},{\"repair.repair_rate\":0.960504201680672,\"availability\":4.519484260328081e-33,\"mttf\":4.055850689821601},{\"repair.repair_rate\":0.96218487394958,\"availability\":5.499403125617298e-28,\"mttf\":4.14007603591745},{\"repair.repair_rate\":0.963865546218487,\"availability\":2.34688413137773e-23,\"mttf\":4.232740550183022},{\"repair.repair_rate\":0.965546218487395,\"availability\":3.5398754618903464e-19,\"mttf\":4.335635803950595},{\"repair.repair_rate\":0.967226890756303,\"availability\":1.90287473921101e-15,\"mttf\":4.451182749020991},{\"repair.repair_rate\":0.96890756302521,\"availability\":3.6789588829638345e-12,\"mttf\":4.582761739042989},{\"repair.repair_rate\":0.970588235294118,\"availability\":2.5850777057767366e-9,\"mttf\":4.735288187733758},{\"repair.repair_rate\":0.972268907563025,\"availability\":6.685834292942507e-7,\"mttf\":4.9162872785050595},{\"repair.repair_rate\":0.973949579831933,\"availability\":0.00006470862964055282,\"mttf\":5.138081094113459},{\"repair.repair_rate\":0.97563025210084,\"availability\":0.0024003337243490063,\"mttf\":5.422770692725193},{\"repair.repair_rate\":0.977310924369748,\"availability\":0.03543801550406422,\"mttf\":5.81545575051055},{\"repair.repair_rate\":0.978991596638656,\"availability\":0.22053867676148037,\"mttf\":6.42774816306587},{\"repair.repair_rate\":0.980672268907563,\"availability\":0.6238248280701282,\"mttf\":7.634831805098727},{\"repair.repair_rate\":0.982352941176471,\"availability\":0.9287838491630136,\"mttf\":11.535337896180916},{\"repair.repair_rate\":0.984033613445378,\"availability\":0.9961058924196452,\"mttf\":45.13325706876967},{\"repair.repair_rate\":0.985714285714286,\"availability\":0.9999455437111674,\"mttf\":1260.7019411309234},{\"repair.repair_rate\":0.987394957983193,\"availability\":0.9999998121446277,\"mttf\":208345.48863832912},{\"repair.repair_rate\":0.989075630252101,\"availability\":0.999999999842133,\"mttf\":161563637.63588694},{\"repair.repair_rate\":0.990756302521008,\"availability\":0.9999999999999678,\"mttf\":557527108847.1918},{\"repair.repair_rate\":0.992436974789916,\"availability\":1.0,\"mttf\":8342469256030881.0},{\"repair.repair_rate\":0.994117647058824,\"availability\":1.0,\"mttf\":5.3140214373989614e+20},{\"repair.repair_rate\":0.995798319327731,\"availability\":1.0,\"mttf\":1.419494416524308e+26},{\"repair.repair_rate\":0.997478991596639,\"availability\":1.0,\"mttf\":1.5693428005896047e+32},{\"repair.repair_rate\":0.999159663865546,\"availability\":1.0,\"mttf\":7.095104818933653e+38}]"}',NULL,1797761422000);
INSERT INTO "workflow_output" VALUES('797b470fe3044f8db55e2b2a18f29c0b.0','{"json":"{\"time_unit\":\"hour\",\"warnings\":[]}","list_name":"rows","list_json":"[{\"repair.repair_rate\":0.9,\"availability\":0.0,\"mttf\":2.7788168367829313},{\"repair.repair_rate\":0.901680672268908,\"availability\":0.0,\"mttf\":2.7970627623053628},{\"repair.repair_rate\":0.903361344537815,\"availability\":0.0,\"mttf\":2.815745194307114},{\"repair.repair_rate\":0.905042016806723,\"availability\":0.0,\"mttf\":2.8348838951600364},{\"repair.repair_rate\":0.90672268907563,\"availability\":0.0,\"mttf\":2.8544999781465115},{\"repair.repair_rate\":0.908403361344538,\"availability\":0.0,\"mttf\":2.8746160327328814},{\"repair.repair_rate\":0.910084033613445,\"availability\":0.0,\"mttf\":2.895256264670257},{\"repair.repair_rate\":0.911764705882353,\"availability\":0.0,\"mttf\":2.916446653071727},{\"repair.repair_rate\":0.91344537815126,\"availability\":0.0,\"mttf\":2.9382151269944696},{\"repair.repair_rate\":0.915126050420168,\"availability\":0.0,\"mttf\":2.9605917644984676},{\"repair.repair_rate\":0.916806722689076,\"availability\":0.0,\"mttf\":2.98360901770724},{\"repair.repair_rate\":0.918487394957983,\"availability\":7.2999276e-317,\"mttf\":3.0073019680371043},{\"repair.repair_rate\":0.920168067226891,\"availability\":1.9786919369333178e-299,\"mttf\":3.031708616586161},{\"repair.repair_rate\":0.921848739495798,\"availability\":1.5826384940163965e-282,\"mttf\":3.0568702156364345},{\"repair.repair_rate\":0.923529411764706,\"availability\":3.762329802616124e-266,\"mttf\":3.0828316484621117},{\"repair.repair_rate\":0.925210084033613,\"availability\":2.6773919044436363e-250,\"mttf\":3.109641866111128},{\"repair.repair_rate\":0.926890756302521,\"availability\":5.744290016038375e-235,\"mttf\":3.1373543917365314},{\"repair.repair_rate\":0.928571428571429,\"availability\":3.741975520409755e-220,\"mttf\":3.1660279053723053},{\"repair.repair_rate\":0.930252100840336,\"availability\":7.453469138579267e-206,\"mttf\":3.1957269250461895},{\"repair.repair_rate\":0.931932773109244,\"availability\":4.571345981854365e-192,\"mttf\":3.226522603884097},{\"repair.repair_rate\":0.933613445378151,\"availability\":8.693127022721101e-179,\"mttf\":3.258493667708659},{\"repair.repair_rate\":0.935294117647059,\"availability\":5.161263929295856e-166,\"mttf\":3.291727523864128},{\"repair.repair_rate\":0.936974789915966,\"availability\":9.633195712262613e-154,\"mttf\":3.326321580168936},{\"repair.repair_rate\":0.938655462184874,\"availability\":5.691022776682411e-142,\"mttf\":3.3623848235487555},{\"repair.repair_rate\":0.940336134453782,\"availability\":1.071453660867911e-130,\"mttf\":3.400039722113174},{\"repair.repair_rate\":0.942016806722689,\"availability\":6.472385658744978e-120,\"mttf\":3.439424533426645},{\"repair.repair_rate\":0.943697478991597,\"availability\":1.2629807820273823e-109,\"mttf\":3.480696127502195},{\"repair.repair_rate\":0.945378151260504,\"availability\":8.014827187978819e-100,\"mttf\":3.524033468368885},{\"repair.repair_rate\":0.947058823529412,\"availability\":1.6652237600617761e-90,\"mttf\":3.5696419471907084},{\"repair.repair_rate\":0.948739495798319,\"availability\":1.1403618773316074e-81,\"mttf\":3.6177588291096625}]"}',NULL,1797761423000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('2261518c16264b328f59d16cb083ad10','SUCCESS','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761416000,1797761417000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797761417000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797761417000,'{"route": "/v1/mttf", "parts": 1, "fingerprint": "ddba86ef6f78bcc6e6dbc06acbca5491fe3c17d4ea965306f6195391c1e27e6b"}',NULL,NULL,0,'sparewise','c95cab1b-dd60-4eae-8b5d-ad7b67275a55',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('2261518c16264b328f59d16cb083ad10.0','SUCCESS','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761417000,1797761417000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761417000,NULL,1,NULL,NULL,NULL,'2261518c16264b328f59d16cb083ad10','portable_json',NULL,0,0,1797761417000,'null',NULL,NULL,0,'sparewise','a63a3039-d765-495f-9a0b-01ccf60b2987',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6ad24f4ac4e141e3a23d53697e48da04','SUCCESS','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761417000,1797761418000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797761417000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797761418000,'{"route": "/v1/sweep", "parts": 1, "fingerprint": "ca749f1ed02946770c6d762999349e645ee8c4909969e917a8f89582a4fd84c5"}',NULL,NULL,0,'sparewise','7f87135e-a1e4-4174-80e5-905da8a6360e',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6ad24f4ac4e141e3a23d53697e48da04.0','SUCCESS','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761417000,1797761418000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761417000,NULL,1,NULL,NULL,NULL,'6ad24f4ac4e141e3a23d53697e48da04','portable_json',NULL,0,0,1797761418000,'{"done": 0.0}',NULL,NULL,0,'sparewise','311e4537-29e7-4b83-85b5-6cfcec1d48c2',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6ffefee560044c19abd8acdda20b13dc','SUCCESS','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761418000,1797761418000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797761418000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797761418000,'{"route": "/v1/estimate", "parts": 1, "fingerprint": "82155769b49f3c102ca562fad2d296893cbf2551d719f120b18472dd1259ad20"}',NULL,NULL,0,'sparewise','1a0b132f-a84b-4aad-aa19-bf2cf3963c97',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6ffefee560044c19abd8acdda20b13dc.0','SUCCESS','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761418000,1797761418000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761418000,NULL,1,NULL,NULL,NULL,'6ffefee560044c19abd8acdda20b13dc','portable_json',NULL,0,0,1797761418000,'null',NULL,NULL,0,'sparewise','c13d84c9-ec2a-42cc-ae3e-6e4074704dac',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('77b8799e7f4f466d92203a53f8cbee62','SUCCESS','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761419000,1797761419000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797761419000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797761419000,'{"route": "/v1/estimate", "parts": 1, "fingerprint": "8f0b273de46cd63d4124cd7274bc981b9d15e077f2b3048c0d249c9556998fb6"}',NULL,NULL,0,'sparewise','736d8f9f-5c7e-4933-8278-1b97f28f4af6',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('77b8799e7f4f466d92203a53f8cbee62.0','ERROR','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761419000,1797761419000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761419000,NULL,1,NULL,NULL,NULL,'77b8799e7f4f466d92203a53f8cbee62','portable_json',NULL,0,0,1797761419000,'null',NULL,NULL,0,'sparewise','06ee368a-b732-4ff0-8744-294094db086b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('1f9bb366e80e480390c11ebb11fccaba','CANCELLED','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761419000,1797761419000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797761419000,'{"route": "/v1/simulate", "parts": 1, "fingerprint": "c91f24d058879bf09b9dbe00962fc393175ecc7a70ba4da3131c3d54fea89b49"}',NULL,NULL,0,'sparewise','3061322d-1f6b-49f4-90a4-f0c3b8429660',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('1f9bb366e80e480390c11ebb11fccaba.0','CANCELLED','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761419000,1797761419000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,NULL,'1f9bb366e80e480390c11ebb11fccaba','portable_json',NULL,0,0,1797761419000,'null',NULL,NULL,0,'sparewise','2791847c-f8b1-4d29-b52f-3ca94f8c6e95',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('797b470fe3044f8db55e2b2a18f29c0b','PENDING','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761421000,1797761421000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797761421000,NULL,0,NULL,NULL,'1e39fa0a-3a83-41c1-b851-22bbebdd1ec8',NULL,'portable_json',NULL,0,0,NULL,'{"route": "/v1/sweep", "parts": 4, "fingerprint": "a6595d69fd41d3483b9d5071dec55c033bf2897f5fc2b2dc5be6afa1addc8c5a"}',NULL,NULL,0,'sparewise','bf43469b-2515-459e-8d5b-bb74aaf3d36b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('797b470fe3044f8db55e2b2a18f29c0b.0','SUCCESS','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761421000,1797761423000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761421000,NULL,1,NULL,NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b','portable_json',NULL,0,0,1797761423000,'{"done": 0.0}',NULL,NULL,0,'sparewise','6a72038a-3ab3-4b60-8320-d69bda6156dc',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('797b470fe3044f8db55e2b2a18f29c0b.1','SUCCESS','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761421000,1797761422000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761421000,NULL,2,NULL,NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b','portable_json',NULL,0,0,1797761422000,'{"done": 0.0}',NULL,NULL,0,'sparewise','22dbde8e-7f74-42b2-9d02-a8c953cd1e79',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('797b470fe3044f8db55e2b2a18f29c0b.2','PENDING','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761421000,1797761422000,'1','',NULL,NULL,1,'parts',NULL,NULL,NULL,1797761422000,NULL,3,NULL,NULL,'6698c453-c0cf-4b22-a057-2e8fdd2a8145','797b470fe3044f8db55e2b2a18f29c0b','portable_json',NULL,0,0,NULL,'{"done": 0.0}',NULL,NULL,0,'sparewise','8e578637-7b96-43ee-9aae-1106ca5ed3f9',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('797b470fe3044f8db55e2b2a18f29c0b.3','ENQUEUED','part','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,'3c8a26f001264e529bb4d93965996a94',1797761421000,1797761421000,'1','',NULL,NULL,0,'parts',NULL,NULL,NULL,NULL,NULL,4,NULL,NULL,NULL,'797b470fe3044f8db55e2b2a18f29c0b','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'sparewise','a585535d-336f-4bee-843e-29e3b6a86b21',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('120c785ffdbd4314808ae3337c7ddef3','ENQUEUED','job','83a4fb13f27546b781f403f21ccd921b',NULL,NULL,NULL,NULL,NULL,NULL,1797761423000,1797761423000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'{"route": "/v1/optimize", "parts": 1, "fingerprint": "bf039abec89c697c6171e30cc2f412dfa662fc8bb8e7d921e6764654f6020c6f"}',NULL,NULL,0,'sparewise','d64784a5-ec79-4fd6-b973-81b20cf7f572',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;
