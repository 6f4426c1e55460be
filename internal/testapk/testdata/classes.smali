# The first DEX file of the test APK. Methods are native so that they need no body.

# JUnit 4, with a superclass in the second file.
.class public Lorg/example/LoginTest;
.super Lorg/example/BaseTest;
.annotation runtime Landroidx/test/filters/LargeTest;
.end annotation
.field private name:Ljava/lang/String;
    .annotation runtime Lorg/example/Smoke;
    .end annotation
.end field
.method public native opens()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
    .annotation runtime Landroidx/test/filters/SmallTest;
    .end annotation
.end method
.method public native später()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
    .annotation runtime Lorg/junit/Ignore;
    .end annotation
.end method
.method public native suppressed()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
    .annotation runtime Landroidx/test/filters/Suppress;
    .end annotation
.end method
.method public native onAndroid11()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
    .annotation runtime Landroidx/test/filters/SdkSuppress;
        minSdkVersion = 0x1e
        excludedSdks = { 0x1f, 0x20 }
    .end annotation
.end method
.method public native overridden()V
.end method
.method public native testNotAnnotated()V
.end method

# JUnit 3, below a class of the platform.
.class public Lorg/example/OldTest;
.super Lorg/example/OldBase;
.method public native testOne()V
.end method
.method public native test日本語()V
    .annotation runtime Lorg/junit/Ignore;
    .end annotation
.end method
.method public native testWith(I)V
.end method
.method public native testResult()I
.end method
.method private native testHidden()V
.end method
.method public static native testStatic()V
.end method
.method public native other()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# An ignored class.
.class public Lorg/example/IgnoredTest;
.super Ljava/lang/Object;
.annotation runtime Lorg/junit/Ignore;
.end annotation
.method public native never()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# @Ignore is not inherited.
.class public Lorg/example/RevivedTest;
.super Lorg/example/IgnoredTest;

# JUnit refuses a test that returns a value.
.class public Lorg/example/broken/InvalidTest;
.super Ljava/lang/Object;
.method public native returns()I
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# A runner of another kind may pass parameters.
.class public Lorg/example/ParamsTest;
.super Ljava/lang/Object;
.annotation runtime Lorg/junit/runner/RunWith;
    value = Ljunitparams/JUnitParamsRunner;
.end annotation
.annotation runtime Lorg/junit/FixMethodOrder;
    value = .enum Lorg/junit/runners/MethodSorters;->NAME_ASCENDING:Lorg/junit/runners/MethodSorters;
.end annotation
.method public native adds(II)V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method
.method public native b()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# Nested classes run only through an Enclosed runner.
.class public Lorg/example/Outer;
.super Ljava/lang/Object;
.annotation runtime Lorg/junit/runner/RunWith;
    value = Lorg/junit/experimental/runners/Enclosed;
.end annotation

# A member of Outer.
.class public Lorg/example/Outer$Inner;
.super Ljava/lang/Object;
.method public native nested()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# A member of Outer with no tests.
.class public Lorg/example/Outer$Companion;
.super Ljava/lang/Object;

# A suite.
.class public Lorg/example/AllTests;
.super Ljava/lang/Object;
.annotation runtime Lorg/junit/runner/RunWith;
    value = Lorg/junit/runners/Suite;
.end annotation
.annotation runtime Lorg/junit/runners/Suite$SuiteClasses;
    value = { Lorg/example/OldTest;, Lorg/example/Outer; }
.end annotation

# An annotation that is not kept at run time marks no test.
.class public Lorg/example/Helper;
.super Ljava/lang/Object;
.method public native helps()V
    .annotation build Lorg/junit/Test;
    .end annotation
.end method
