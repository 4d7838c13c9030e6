BEGIN TRANSACTION;
CREATE TABLE kept (kind, name, value, PRIMARY KEY (kind, name));
INSERT INTO "kept" VALUES('secret','hub','0ad3377ddb85f025da99ee9897c9a605');
INSERT INTO "kept" VALUES('phone','b8b753fc4dd58980','{"phone": "b8b753fc4dd58980", "revision": 9, "periods": [["-1 Nord", 1784635500, 1784636100, 2, 1], ["-1 Nord", 1784636100, 1784636400, 1, 0], ["S\u00fcd", 1784637200, 1784637401, 2, 0]], "heads": [["March\u00e9", 1784636500, 240], ["", 1784636600, 75]]}');
INSERT INTO "kept" VALUES('phone','cff78ae1c2576ffa','{"phone": "cff78ae1c2576ffa", "revision": 3, "periods": [["-1 Nord", 1784635510, 1784636090, 2, 0]], "heads": []}');
COMMIT;
