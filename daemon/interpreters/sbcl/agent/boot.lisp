;;;; Compiles the agent into the cache once, loads it and starts it.

;; This file is loaded again after the init file, which may have changed the readtable's case.
(|CL|:|SETQ| |CL|:|*READTABLE*| (|CL|:|COPY-READTABLE| ()))

;; A core that was saved from a session holds that session's agent, which is switched off.
(cl:when (cl:and (cl:find-package "LISPMUX-AGENT") (cl:get (cl:intern "START" "LISPMUX-AGENT") :saved))
  (cl:delete-package "LISPMUX-AGENT"))

(cl:unless (cl:find-package "LISPMUX-AGENT")
  (cl:make-package "LISPMUX-AGENT" :use '("COMMON-LISP")))

(cl:in-package "LISPMUX-AGENT")

;; The forms here are interpreted, since compiling them would take longer than loading all the rest.
;; Nothing that an old SBCL lacks is read before this has run.
(progv '(sb-ext:*evaluator-mode*) '(:interpret)
  (eval '(unless (fboundp 'give-up)
          (defun give-up (control &rest arguments)
            (let ((*print-pretty* nil))
              (format sb-sys:*stdout* "~&lispmux: ~A~%" (substitute #\Space #\Newline (format nil "~?" control arguments))))
            (finish-output sb-sys:*stdout*)
            (sb-ext:exit :code 70 :abort t))

          (let* ((version (lisp-implementation-version))
                 (dot (position #\. version))
                 (major (parse-integer version :junk-allowed t))
                 (minor (and dot (parse-integer version :start (1+ dot) :junk-allowed t))))
            (when (and major minor (< (+ (* 100 major) minor) 201))
              (give-up "SBCL ~A is too old. Install SBCL 2.2.9 or later." version)))

          (unless (member :sb-thread *features*)
            (give-up "This SBCL was built without threads, which lispmux needs. Install one that has them, or build it ~
                      with `sh make.sh --with-sb-thread`.")))))

(defvar *boot*
  '(progn
    (defvar *source-folder* *load-truename*)

    (defvar *guest* nil "True in a program that was joined. arrival.lisp has set this, *ARGUMENTS* and GIVE-UP.")

    (defvar *arguments*
      (let ((own (or (member "--lispmux" sb-ext:*posix-argv* :test #'equal)
                     (give-up "SBCL did not get the argument --lispmux. Have the command that starts it pass on all ~
                               its arguments."))))
        (setf sb-ext:*posix-argv* (append (ldiff sb-ext:*posix-argv* own) (cdddr own)))
        (rest own)))

    (defvar *channel-folder* (sb-ext:parse-native-namestring (format nil "~A/" (first *arguments*))))

    (defvar *cache-folder*
      (sb-ext:parse-native-namestring
       (format nil "~A/sbcl-~A-~A-~36R/" (second *arguments*) (lisp-implementation-version) (machine-type)
               (sxhash (sb-ext:native-namestring sb-ext:*core-pathname*)))))

    (defun part-file (name type folder)
      (make-pathname :name name :type type :version nil :defaults folder))

    (defun source-file (name)
      "The cache's copy comes first, since an upgrade replaces the package's."
      (let ((copies (make-pathname :directory (append (butlast (pathname-directory *cache-folder*)) '("source")))))
        (or (ignore-errors (probe-file (part-file name "lisp" copies)))
            (part-file name "lisp" *source-folder*))))

    (defun draft-of (file)
      "Sessions that race each write a file of their own, and rename it. No two have the same channel."
      (ensure-directories-exist
       (make-pathname :name (format nil "~A-~36R" (pathname-name file) (sxhash (first *arguments*))) :defaults file)))

    (defvar *as-agent* nil "True while the agent loads what it needs itself.")

    (defun call-as-agent (function &optional (plist '(:lispmux-agent t)))
      "Calls FUNCTION with none of the user's settings for the reader and the compiler, and in silence."
      (with-standard-io-syntax
        (progv '(*as-agent*) '(t)
          (let ((*print-readably* nil)
                (*standard-output* (make-broadcast-stream))
                (*error-output* (make-broadcast-stream))
                (*macroexpand-hook* 'funcall)
                (sb-ext:*evaluator-mode* :compile))
            (with-compilation-unit (:override t :policy '(optimize (speed 1) (safety 1) (debug 1)) :source-plist plist)
              (funcall function))))))

    (defun compile-part (name)
      "Gives the fasl of a part, or NIL if there can be none."
      (let ((fasl (part-file name "fasl" *cache-folder*)))
        (ignore-errors
         (or (probe-file fasl)
             (multiple-value-bind (draft warned failed)
                 (compile-file (source-file name) :output-file (draft-of fasl) :external-format :utf-8)
               (declare (ignore warned))
               (cond (failed (delete-file draft) nil)
                     (t (rename-file draft fasl) fasl)))))))

    (defun load-part (name)
      "A part that does not compile is loaded as source, where its fault is an error."
      (call-as-agent
       (lambda ()
         (let ((fasl (compile-part name)))
           (unless (and fasl (ignore-errors (load fasl)))
             (when fasl (ignore-errors (delete-file fasl)))
             (load (source-file name) :external-format :utf-8))
           t))))

    (let ((part nil))
      (handler-case
          (progn
            (dolist (name '("private" "json" "channel" "request" "ports" "input" "threads" "children" "printing" "pictures"
                            "reading" "project" "positions" "errors" "replay" "watching" "warnings" "modules"
                            "loader" "surroundings" "evaluation" "debugger" "repl" "dispatch"))
              (load-part (setf part name)))
            (if *guest* (load-part (setf part "guest")) (start)))
        (error (condition)
          (give-up "The agent's ~A.lisp does not load in SBCL ~A (~A). Use a newer lispmux, ~
                    or an SBCL that its manual names."
                   part (lisp-implementation-version) condition))))))

(if (fboundp 'start)
    (funcall 'after-init-files)
    (progv '(sb-ext:*default-external-format* sb-ext:*evaluator-mode*) '(:utf-8 :interpret)
      (eval *boot*)))
