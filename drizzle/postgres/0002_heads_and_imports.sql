CREATE TABLE "imports" (
	"key" bigint PRIMARY KEY NOT NULL,
	"session_id" text COLLATE "C" NOT NULL,
	"state" text COLLATE "C" NOT NULL,
	"renewed_at" bigint NOT NULL
);
--> statement-breakpoint
ALTER TABLE "endpoints" ADD COLUMN "settings_bytes" bigint DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "requests" ADD COLUMN "head_bytes" integer DEFAULT 0 NOT NULL;