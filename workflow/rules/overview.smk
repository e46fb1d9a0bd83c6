rule summary:
    """summary.csv and notes.txt."""
    input:
        spec=this.spec("summary"),
        needs=this.inputs("summary"),
    output:
        this.result("summary"),
    log:
        this.log("summary"),
    localrule: True
    conda:
        "splinter"
    params:
        command=this.command("summary"),
    shell:
        "{params.command:q} --threads {threads} {input.spec:q} 2> {log:q}"


rule report:
    """report.html."""
    input:
        spec=this.spec("report"),
        needs=this.inputs("report"),
    output:
        this.result("report"),
    log:
        this.log("report"),
    localrule: True
    conda:
        "splinter"
    params:
        command=this.command("report"),
    shell:
        "{params.command:q} --threads {threads} {input.spec:q} 2> {log:q}"
