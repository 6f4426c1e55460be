# The second DEX file of the test APK.

# An abstract class's tests run in its subclasses.
.class public abstract Lorg/example/BaseTest;
.super Ljava/lang/Object;
.annotation runtime Lorg/junit/runner/RunWith;
    value = Landroidx/test/ext/junit/runners/AndroidJUnit4;
.end annotation
.annotation runtime Lorg/example/Smoke;
.end annotation
.annotation runtime Lorg/example/NotInherited;
.end annotation
.method public native inherited()V
    .annotation runtime Lorg/junit/Test;
        timeout = 0x3e8L
    .end annotation
.end method
.method public native overridden()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# The platform's classes are in no APK.
.class public abstract Lorg/example/OldBase;
.super Landroid/test/AndroidTestCase;
.method public native testInherited()V
.end method
.method public native testOne()V
.end method

# An inherited annotation.
.class public interface abstract annotation Lorg/example/Smoke;
.super Ljava/lang/Object;
.implements Ljava/lang/annotation/Annotation;
.annotation runtime Ljava/lang/annotation/Inherited;
.end annotation

# The first file's definition wins.
.class public Lorg/example/Helper;
.super Ljava/lang/Object;
.method public native shadowed()V
    .annotation runtime Lorg/junit/Test;
    .end annotation
.end method

# The runner does not search JUnit's own packages.
.class public Ljunit/extensions/LibraryTest;
.super Ljunit/framework/TestCase;
.method public native testLibrary()V
.end method
