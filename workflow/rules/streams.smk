rule interpolate:
    """B_k, sigma_k and outlier passes 1 and 2, for one detector, segment and batch."""
    input:
        spec=this.spec("interpolate"),
        needs=this.inputs("interpolate"),
    output:
        this.result("interpolate"),
    log:
        this.log("interpolate"),
    conda:
        "splinter"
    resources:
        **this.resources("interpolate"),
    params:
        command=this.command("interpolate"),
    shell:
        "{params.command:q} --threads {threads} {input.spec:q} 2> {log:q}"


rule gather:
    """Outlier pass 3, streams and archive. Without a shared file system it runs where they belong."""
    input:
        spec=this.spec("gather"),
        needs=this.inputs("gather"),
    output:
        this.result("gather"),
    log:
        this.log("gather"),
    localrule: this.sends_files
    conda:
        "splinter"
    resources:
        **this.resources("gather"),
    params:
        command=this.command("gather"),
    shell:
        "{params.command:q} --threads {threads} {input.spec:q} 2> {log:q}"
