;;;; All that the agent takes from SBCL's private packages, each name behind a probe.
;;;; Names are looked up as this loads, so the other files compile whatever a release of SBCL has dropped.

(in-package "LISPMUX-AGENT")

(defvar *probes* '() "For each, newest first: its name, what its failure costs, and whether it passed.")

(defun private (name)
  "SBCL's own symbol for NAME; if its probe failed, one that means nothing."
  (get name 'private))

(defun have (probe)
  (third (assoc probe *probes* :test #'equal)))

(defun taken-away-p (probe)
  (search (format nil ",~A," probe) (format nil ",~@[~A~]," (sb-ext:posix-getenv "LISPMUX_WITHOUT"))))

(defun find-private (kind package name)
  "NAME may be a list, of what it has been called in several releases."
  (loop for spelling in (if (listp name) name (list name))
        for symbol = (and (find-package package) (find-symbol (string spelling) package))
        when (and symbol (or (not (eq kind :functions)) (and (fboundp symbol) (not (macro-function symbol)))))
          unless (nth-value 1 (macroexpand-1 symbol)) return symbol))

(defun link-private (kind name symbol)
  (let ((name (if (listp name) (first name) name)))
    (setf (get name 'private) (or symbol (let ((nothing (copy-symbol name))) (set nothing nil) nothing)))
    (when (eq kind :functions)
      (setf (fdefinition name) (if symbol (fdefinition symbol) (constantly nil))))))

(defun run-probe (probe cost groups test)
  (flet ((link-all (find)
           (loop for (kind package . names) in groups
                 append (loop for name in names
                              for symbol = (funcall find kind package name)
                              do (link-private kind name symbol)
                              collect symbol))))
    (let ((passed (and (not (taken-away-p probe)) (notany #'null (link-all #'find-private))
                       (ignore-errors (funcall test)) t)))
      (unless passed (link-all (constantly nil)))
      (setf *probes* (cons (list probe cost passed) (remove probe *probes* :key #'first :test #'equal))))))

(defun fail-probe (probe)
  "For one whose failure shows only in use."
  (run-probe probe (second (assoc probe *probes* :test #'equal)) '() (constantly nil)))

(defmacro define-probe (probe cost &body clauses)
  "A clause is (:TEST form), or :FUNCTIONS, :VARIABLES or :SYMBOLS with a package and names, which become the agent's.
If one is missing or the test fails, all the functions give NIL and all the variables are idle."
  (let ((groups (remove :test clauses :key #'first)))
    `(progn
       ,@(loop for (kind nil . entries) in groups
               for names = (mapcar (lambda (entry) (if (listp entry) (first entry) entry)) entries)
               when (eq kind :functions) collect `(declaim (ftype function ,@names))
               when (eq kind :variables)
                 append (loop for name in names collect `(define-symbol-macro ,name (private-value ',name))))
       (run-probe ,probe ,cost ',groups (lambda () (and ,@(rest (assoc :test clauses))))))))

(defun private-value (name)
  (let ((symbol (private name)))
    (and (boundp symbol) (symbol-value symbol))))

(defun (setf private-value) (value name)
  (setf (symbol-value (private name)) value))

(defmacro with-private (bindings &body body)
  "LET, for private variables."
  `(progv (list ,@(loop for (name) in bindings collect `(private ',name))) (list ,@(mapcar #'second bindings))
     ,@body))

(defun private-typep (object name)
  (let ((class (find-class (private name) nil)))
    (and class (typep object class))))

;;; Wrapping

(define-probe "wrapping" "A function of SBCL's that the program redefines, such as LOAD, is no longer followed."
  (:functions "SB-INT" encapsulate unencapsulate))

(defvar *wrapped* '() "For each function that is wrapped: its name, what wraps it again, and what undoes that.")
(defvar *switches* '() "Functions of one argument, which take the agent's other hooks out of SBCL or put them back.")
(defvar *in-host* *guest* "True in a joined program's own threads.")

(defun wrap (name function &optional everywhere)
  "Has FUNCTION called in place of the function NAME, if there is one, with that function and the arguments.
Unless it is for EVERYWHERE, a host's own threads pass it by."
  (when (and (fboundp name) (not (assoc name *wrapped*)))
    (let ((original (fdefinition name))
          (wrapper (if (and *guest* (not everywhere))
                       (lambda (inner &rest arguments) (if *in-host* (apply inner arguments) (apply function inner arguments)))
                       function)))
      (flet ((define (function) (sb-ext:without-package-locks (setf (fdefinition name) function))))
        (if (have "wrapping")
            (encapsulate name 'lispmux wrapper)
            (define (lambda (&rest arguments) (apply wrapper original arguments))))
        (push (list name (lambda () (wrap name function everywhere))
                    (lambda () (if (have "wrapping") (unencapsulate name 'lispmux) (define original))))
              *wrapped*)))))

(defun take-out-wraps (&optional kept)
  "Gives what PUT-BACK needs. KEPT names those that stay."
  (let ((all *wrapped*))
    (setf *wrapped* (remove-if-not (lambda (name) (member name kept)) all :key #'first))
    (loop for (name nil undo) in all unless (member name kept) do (funcall undo))
    all))

(defun take-out (&optional kept)
  (dolist (switch *switches*) (funcall switch nil))
  (take-out-wraps kept))

(defun put-back (wraps)
  (dolist (switch *switches*) (funcall switch t))
  (loop for (nil again) in wraps do (funcall again)))

;;; The probes

(define-probe "streams" "The session starts and prints more slowly."
  (:symbols "SB-KERNEL" ansi-stream)
  (:test (load-part "streams")))

(define-probe "repl" "The prompt and the reader that an init file chooses are ignored, as are --eval and --load."
  (:functions "SB-IMPL" toplevel-repl disable-stepping)
  (:variables "SB-IMPL" *repl-fun-generator* *repl-prompt-fun* *repl-read-form-fun*))

(define-probe "events" "Each request takes a little longer."
  (:variables "SB-IMPL" *descriptor-handlers*))

(define-probe "debugger" "There is no debugger: every error unwinds."
  (:functions "SB-DEBUG" debug-command-p make-restart-commands debug-eval debug-prompt print-frame-call)
  (:functions "SB-DI" top-frame)
  (:variables "SB-DEBUG" *debug-loop-fun* *debug-condition* *debug-restarts* *in-the-debugger* *suppress-frame-print*
              *debug-command-level* *current-frame*)
  (:variables "SB-KERNEL" *handler-clusters* *current-error-depth*)
  (:variables "SB-C" (*compilation-unit* *in-compilation-unit*))
  (:symbols "SB-DEBUG" debug-loop-catcher)
  (:symbols "SB-DI" debug-condition))

(define-probe "frames" "Errors have no backtrace, and point only at their top-level form."
  (:functions "SB-DEBUG" resolve-stack-top-hint (describe-frame-call frame-call))
  (:functions "SB-DI" frame-down frame-debug-fun debug-fun-name frame-code-location code-location-debug-source
              code-location-unknown-p code-location-form-number code-location-toplevel-form-offset code-location=
              debug-source-namestring debug-source-start-positions)
  (:functions "SB-C" debug-source-plist core-debug-source-form)
  (:variables "SB-DEBUG" *stack-top-hint*))

(define-probe "locals" "Frames have no local variables."
  (:functions "SB-DI" debug-var-info-available ambiguous-debug-vars debug-var-symbol debug-var-validity
              debug-var-value eval-in-frame))

(defun source-info-of (form)
  "That of a file whose one top-level form is FORM."
  (declare (ftype function make-source-info make-file-info))
  (make-source-info :file-info (make-file-info :truename :lisp :%truename :lisp :allow-other-keys t :positions #(0)
                                               :forms (make-array 1 :initial-element form :fill-pointer t))))

(define-probe "origins" "Code that was sent has no positions inside its top-level form, and `definition` may not find it."
  (:functions "SB-C" make-source-info make-file-info source-info-file-info file-info-forms find-source-paths
              get-source-path)
  (:functions "SB-DI" form-number-translations)
  (:functions "SB-EXT" eval-tlf)
  (:variables "SB-C" *source-info* *source-plist* *source-paths*)
  (:test (source-info-of nil)))

(define-probe "warnings" "The compiler's warnings and errors are printed as output, and are not listed with positions."
  (:functions "SB-C" print-compiler-condition summarize-compilation-unit find-error-context
              compiler-error-context-file-name compiler-error-context-file-position
              compiler-error-context-original-source-path)
  (:variables "SB-C" *compiler-error-bailout* *compiler-error-context*)
  (:symbols "SB-C" compiler-error))

(define-probe "conditions" "Some errors are worded less well, and a file that does not read is reported with no position."
  (:functions "SB-INT" encapsulated-condition)
  (:functions "SB-C" input-error-in-compile-file-position)
  (:variables "SB-INT" *print-condition-references*)
  (:symbols "SB-C" input-error-in-compile-file)
  (:symbols "SB-KERNEL" redefinition-warning))

(define-probe "policy" "A file's OPTIMIZE declamations outlast its load, and --debug keeps fewer local variables."
  (:functions "SB-C" process-optimize-decl policy-quality)
  (:functions "SB-KERNEL" make-null-lexenv)
  (:variables "SB-C" *policy* *handled-conditions*)
  (:symbols "SB-C" preserve-single-use-debug-variables insert-debug-catch))

(define-probe "declarations" "The callers of an inline function are not renewed, and a removed declaration or type stays."
  (:functions "SB-INT" info clear-info)
  (:test (eq (info :variable :kind 'pi) :constant)))

(define-probe "keywords" "Asking about code interns the keywords in it."
  (:functions "SB-KERNEL" %set-symbol-package))

;; It leans on no name, but on LOAD and COMPILE-FILE reading each form with READ-PRESERVING-WHITESPACE.
(define-probe "loading" "`sync` and `references` know nothing of the files that LOAD and ASDF load.")
