require("./job.cjs")(require("tindra"));
